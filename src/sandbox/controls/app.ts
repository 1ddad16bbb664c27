import { type Context, Hono } from 'hono';
import { z } from 'zod';
import { LIST_NAMES } from '../model/records.js';
import { SandboxError } from '../model/sandbox-error.js';
import type { Holder } from './holder.js';
import { check, nftChoice } from './inputs.js';
import type { Registry } from './registry.js';

export const CONTROL_PREFIX = '/sandbox';
const MAX_BODY_BYTES = 64 * 1024;

/** The body is `never` so that it fits every method: each checks its own input. */
type Control = (holder: Holder, id: string, body: never) => unknown;

const CONTROLS: Record<string, Control> = {
  'POST /clients': (holder, _id, body) => holder.createClient(body),
  'PATCH /clients/:id': (holder, id, body) => holder.setClient(id, body),
  'DELETE /clients/:id': (holder, id) => holder.removeClient(id),
  'POST /clients/:id/kyc': (holder, id) => holder.completeKyc(id),
  'POST /clients/:id/approve': (holder, id) => holder.approveClient(id),
  'POST /clients/:id/reject': (holder, id) => holder.rejectClient(id),
  'POST /orders': (holder, _id, body) => holder.createOrder(body),
  'PATCH /orders/:id': (holder, id, body) => holder.setOrder(id, body),
  'POST /orders/:id/approve': (holder, id) => holder.approveOrder(id),
  'POST /orders/:id/reject': (holder, id) => holder.rejectOrder(id),
  'POST /orders/:id/pay': (holder, id, body) => holder.payOrder(id, body),
  'POST /orders/:id/ship': (holder, id) => holder.shipOrder(id),
  'POST /orders/:id/deliver': (holder, id) => holder.deliverOrder(id),
  'POST /orders/:id/drift': (holder, id) => holder.driftOrder(id),
  'PATCH /commissions/:id': (holder, id, body) => holder.setCommission(id, body),
  'POST /commissions/:id/pay': (holder, id) => holder.payCommission(id),
  'PATCH /sales/:id': (holder, id, body) => holder.setSale(id, body),
  'POST /strains': (holder, _id, body) => holder.createStrain(body),
  'PATCH /strains/:id': (holder, id, body) => holder.setStrain(id, body),
  'POST /nft': (holder, _id, body) => holder.switchNft(check(nftChoice, body).tokenId),
  'POST /seed': (holder, _id, body) => holder.seed(body),
  'POST /faults': (holder, _id, body) => holder.addFault(body),
  'DELETE /faults': (holder) => holder.clearFaults(),
  ...Object.fromEntries(
    LIST_NAMES.flatMap((list): [string, Control][] => [
      [`GET /${list}`, (holder) => ({ data: holder.rows(list) })],
      [`GET /${list}/:id`, (holder, id) => holder.row(list, id)],
    ]),
  ),
};

const logQuery = z.strictObject({
  after: z.coerce.number().int().min(0).default(0),
  limit: z.coerce.number().int().min(1).max(100_000).default(10_000),
});

/** Any content type will do, so that a plain `curl -d` works. */
async function bodyOf(c: Context): Promise<never> {
  // Hono's bodyLimit copies a request that states no length, which fails on the Node adapter's light requests.
  let bytes = Buffer.alloc(0);
  for await (const chunk of c.req.raw.body ?? []) {
    bytes = Buffer.concat([bytes, chunk]);
    if (bytes.length > MAX_BODY_BYTES) throw new SandboxError(413, `The body is over ${MAX_BODY_BYTES / 1024} KB.`);
  }
  const text = bytes.toString().trim();
  try {
    return JSON.parse(text || '{}') as never;
  } catch {
    throw new SandboxError(400, 'The body is not JSON. Check its quotes, or leave it out.');
  }
}

function describeHolder({ id, keys, primaryNft }: Holder): Record<string, unknown> {
  return { id, ...keys, primaryNft };
}

/** The controls over HTTP. They need no key: the sandbox holds only invented data and listens on loopback. */
export function createControlApp(registry: Registry): Hono {
  const app = new Hono();
  const holderOf = (c: Context): Holder => {
    const id = c.req.query('holder') ?? registry.holder.id;
    const holder = registry.holders().find((candidate) => candidate.id === id);
    if (!holder)
      throw new SandboxError(404, `There is no holder ${JSON.stringify(id)}. GET /sandbox/holders lists them.`);
    return holder;
  };

  for (const [route, control] of Object.entries(CONTROLS)) {
    const [method = '', path = ''] = route.split(' ');
    app.on(method, path, async (c) => {
      const result = control(holderOf(c), c.req.param('id') ?? '', await bodyOf(c));
      if (result === undefined) return c.body(null, 204);
      return Response.json(result, { status: method === 'POST' && !path.includes(':id') ? 201 : 200 });
    });
  }
  app.get('/holders', (c) => c.json({ data: registry.holders().map(describeHolder) }));
  app.post('/holders', async (c) => c.json(describeHolder(registry.addHolder(await bodyOf(c))), 201));
  app.get('/history', (c) => c.json({ data: registry.history(check(logQuery, c.req.query())) }));
  app.get('/requests', (c) => c.json({ data: registry.requests(check(logQuery, c.req.query())) }));

  const routes = [...Object.keys(CONTROLS), 'GET /holders', 'POST /holders', 'GET /history', 'GET /requests'];
  app.get('/', (c) => c.json({ routes: routes.map((route) => route.replace(' ', ` ${CONTROL_PREFIX}`)) }));
  app.all('*', (c) => {
    throw new SandboxError(404, `${c.req.method} ${c.req.path} is no control route. GET ${CONTROL_PREFIX} lists them.`);
  });
  app.onError((error, c) =>
    c.json({ error: { message: error.message } }, error instanceof SandboxError ? error.status : 500),
  );
  return app;
}
