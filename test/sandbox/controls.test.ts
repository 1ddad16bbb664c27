import { afterEach, beforeEach, expect, test } from 'vitest';
import { createSandbox, type RunningSandbox, startSandbox } from '../../src/sandbox/index.js';
import { Journal } from '../../src/sandbox/model/journal.js';
import { ManualClock, START } from '../support/clock.js';
import { signedReader } from './signed-reader.js';

let sandbox: RunningSandbox;
beforeEach(async () => {
  sandbox = await startSandbox({ clock: new ManualClock(), managers: 1 });
});
afterEach(() => sandbox.close());

async function call(route: string, body?: unknown) {
  const [method, path] = route.split(' ');
  const response = await fetch(sandbox.controlUrl + path, {
    method,
    body: typeof body === 'string' ? body : JSON.stringify(body),
  });
  return { status: response.status, ...JSON.parse((await response.text()) || '{}') };
}

test('an order goes from a new client to a paid commission, and the history has every step', async () => {
  const client = await call('POST /clients');
  for (const step of ['kyc', 'approve']) await call(`POST /clients/${client.id}/${step}`);
  const order = await call('POST /orders', { clientId: client.id });
  for (const step of ['approve', 'drift', 'pay', 'ship', 'deliver']) await call(`POST /orders/${order.id}/${step}`);
  const { commissionIds, invoiceNumber } = await call(`GET /orders/${order.id}`);
  await call(`POST /commissions/${commissionIds[0]}/pay`);

  expect(order.invoiceNumber).toContain(client.id);
  expect(invoiceNumber).not.toContain(client.id);
  const { data } = await call('GET /history');
  expect(data).toEqual(sandbox.history());
  const changed = ({ previous, state }) => (previous ? Object.keys(previous).map((field) => state[field]) : 'new');
  expect(data.map((change) => `${change.list} ${changed(change)}`).join('; ')).toBe(
    'clients new; sales new; clients true; clients VERIFIED,true; sales ONGOING; orders new; orders VERIFIED; orders PAID; ' +
      'commissions new; commissions new; orders SHIPPED; orders DELIVERED; sales CLOSED; commissions PAID',
  );
});

test("a gateway's payment accrues nothing until delivery, and a repeat order opens a new sale", () => {
  const { holder } = sandbox;
  const { id, clientId } = holder.createOrder({ adminApproval: 'VERIFIED' });
  expect(holder.payOrder(id, { via: 'gateway' }).commissionIds).toEqual([]);
  expect(holder.deliverOrder(id).commissionIds).toHaveLength(2);
  holder.createOrder({ clientId });
  expect(holder.rows('sales').map(({ stage }) => stage)).toEqual(['CLOSED', 'ONGOING']);
});

test('a second holder is seeded, faulted and logged on its own', async () => {
  const second = await call('POST /holders');
  await call(`POST /seed?holder=${second.id}`, { orders: { count: 3, oldest: '2s', orderStatus: 'ODD' } });
  const { data } = await call(`GET /orders?holder=${second.id}`);
  expect(data.map((order) => [START - order.createdAt, order.orderStatus]).join(' ')).toBe('2000,ODD 1000,ODD 0,ODD');
  await call(`POST /faults?holder=${second.id}`, { kind: 'status', status: 503 });
  await signedReader(sandbox, second)('/dapp/orders?take=1');
  await signedReader(sandbox)('/dapp/orders');
  await call(`DELETE /faults?holder=${second.id}`);
  await signedReader(sandbox, second)('/dapp/orders');
  expect((await call('GET /requests')).data).toMatchObject([
    { seq: 1, at: START, holderId: 'holder-2', method: 'GET', path: '/dapp/orders', query: 'take=1', status: 503 },
    { holderId: 'holder-1', status: 200 },
    { holderId: 'holder-2', status: 200 },
  ]);
  expect((await call('GET /requests?after=1&limit=1')).data).toMatchObject([{ seq: 2 }]);
});

test.each([
  ['POST /orders', '{quantity:1}', 400, /not JSON/],
  ['POST /orders', { quantty: 1 }, 400, /quantty.*The fields are.*quantity/],
  ['POST /orders', { age: 'old' }, 400, /age: takes milliseconds or a duration/],
  ['POST /orders', { strainId: 'x' }, 404, /no row in strains/],
  ['POST /orders?holder=x', {}, 404, /no holder/],
  ['POST /orders/x/cancel', {}, 404, /no control route/],
  ['POST /strains', { stock: { ZA: 1 } }, 400, /alpha-3/],
  ['POST /seed', { orders: { count: 1e9 } }, 400, /orders.count.*250000/],
  ['POST /seed', { clients: { count: 1 }, orders: { count: 2, newest: '1d' } }, 400, /Exchange/],
  ['POST /faults', { kind: 'fire' }, 400, /kind.*hang/],
  ['POST /nft', {}, 400, /tokenId/],
  ['POST /holders', { secretKey: 'x' }, 400, /secp256k1/],
  ['POST /clients', ' '.repeat(70_000), 413, /64 KB/],
  ['GET /history?after=x', undefined, 400, /after/],
])('bad call %#, to %s, is explained and changes nothing', async (route, body, status, message) => {
  expect(await call(route, body)).toEqual({ status, error: { message: expect.stringMatching(message) } });
  expect(sandbox.history()).toEqual([]);
});

test('an order moves only forward and while approved, unless its status is set outright', async () => {
  const { id } = sandbox.holder.createOrder();
  expect((await call(`POST /orders/${id}/ship`)).status).toBe(409);
  await call(`PATCH /orders/${id}`, { adminApproval: 'VERIFIED', orderStatus: 'DELIVERED' });
  expect(await call(`POST /orders/${id}/ship`)).toMatchObject({
    error: { message: expect.stringContaining('forward') },
  });
});

test('a seed repeats ids, and a secret key repeats its pair', () => {
  const { keys } = sandbox.holder;
  const [first, second] = [1, 2].map(() => createSandbox({ seed: 7, secretKey: keys.secretKey }).holder);
  expect(first.createOrder().id).toBe(second.createOrder().id);
  expect(first.keys).toEqual(keys);
});

test('a full log drops its oldest entries', () => {
  const journal = new Journal(3);
  for (let count = 0; count < 8; count++) journal.append({});
  expect(journal.read(0, 10)).toEqual([{ seq: 6 }, { seq: 7 }, { seq: 8 }]);
});
