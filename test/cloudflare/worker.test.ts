import { Webhook } from 'standardwebhooks';
import { describe, expect, test } from 'vitest';
import { polledSandbox, SOON } from '../deploy/polled-sandbox.js';
import { ADMIN_KEY } from '../support/api.js';
import { ENCRYPTION_KEY } from '../support/databases.js';
import { hang } from '../support/receiver.js';
import { startWorker } from './worker.js';

describe('alarms', () => {
  test('a change is polled, delivered signed, and retried by an alarm after a restart', async () => {
    const { sandbox, variables } = await polledSandbox();
    const order = sandbox.holder.createOrder();
    // A number and a list, as wrangler.toml allows.
    Object.assign(variables, { GREENHOOK_POLL_RATE: 100, DRGREEN_COUNTRIES: ['ZAF', 'GBR'] });
    const first = await startWorker(variables);
    const { receiver, subscription } = await first.subscribe({ events: ['order.*'], retrySchedule: ['3s'] }, () => 500);
    await expect
      .poll(() => first.get('/v1/accounts/default'), SOON)
      .toMatchObject({ status: 'live', countries: ['ZAF', 'GBR'] });

    sandbox.holder.approveOrder(order.id);
    await expect.poll(async () => (await first.get('/v1/deliveries')).data[0]?.lastError, SOON).toBeTruthy();
    await first.stop();
    receiver.behaviour = () => 200;
    sandbox.holder.payOrder(order.id);

    // It gets no request and no cron trigger: only the stored alarm can wake it.
    const second = await startWorker(variables, first.folder);
    const requests = await receiver.until(3);
    for (const { body, headers } of requests) new Webhook(subscription.secret).verify(body, headers);
    expect(receiver.types().sort()).toEqual(['order.approved', 'order.approved', 'order.paid']);
    const [failed, retried] = requests.filter(({ event }) => event.type === 'order.approved');
    expect(retried).toMatchObject({ body: failed.body, headers: { 'greenhook-attempt': '2' } });
    for (const secret of [ADMIN_KEY, ENCRYPTION_KEY, subscription.secret, variables.DRGREEN_SECRET_KEY])
      expect(first.output() + second.output()).not.toContain(secret);
    expect(first.output()).toContain('The first sync is done');
  });

  test('the cron trigger starts the first alarm', async () => {
    const { sandbox, variables } = await polledSandbox();
    const worker = await startWorker(variables);
    expect(worker.config.triggers.crons).toHaveLength(1);
    expect(sandbox.requests()).toEqual([]);
    expect(await worker.cron()).toBe('ok');
    await expect.poll(worker.output, SOON).toContain('The first sync is done');
  });

  test('a retry and a schedule that are too far off to wait for get alarms of their own', async () => {
    const worker = await startWorker();
    const { receiver } = await worker.subscribe({ retrySchedule: ['3s'] }, ({ headers, event }) =>
      event.type === 'custom.thing' && headers['greenhook-attempt'] === '1' ? 500 : 200,
    );
    await worker.post('/v1/schedules', { name: 'Later', type: 'custom.later', at: new Date(Date.now() + 6000) });
    await worker.publish();
    await receiver.until(3);
    expect(receiver.types().sort()).toEqual(['custom.later', 'custom.thing', 'custom.thing']);
  });

  test('a receiver that hangs holds up no other, over many slices, and stays inside the connection limit', async () => {
    const worker = await startWorker({ GREENHOOK_DELIVERY_TIMEOUT: '5m' });
    const stuck = await worker.subscribe({ events: ['custom.stuck'], concurrency: 100 }, hang);
    const healthy = await worker.subscribe({ events: ['custom.thing'] });
    await worker.publish(20, 'custom.stuck');
    await stuck.receiver.until(2);

    await worker.publish(120);
    const requests = await healthy.receiver.until(120);
    expect(new Set(requests.map(({ event }) => event.id)).size).toBe(120);
    expect(stuck.receiver.requests).toHaveLength(2);

    // These were sent by an alarm that ended long ago. Their answers still count.
    stuck.receiver.behaviour = () => 200;
    for (const { response } of stuck.receiver.requests) response.end();
    await expect.poll(async () => (await worker.get('/v1/deliveries?status=pending')).data, SOON).toEqual([]);
    expect(stuck.receiver.requests).toHaveLength(20);
  });

  test('a delivery that a restart cut off is sent again', async () => {
    const variables = { GREENHOOK_DELIVERY_TIMEOUT: '2s', GREENHOOK_RETRY_SCHEDULE: '100ms' };
    const first = await startWorker(variables);
    const { receiver } = await first.subscribe({}, hang);
    await first.publish();
    await receiver.until(1);
    await first.stop();
    receiver.behaviour = () => 200;
    await startWorker(variables, first.folder);
    const [cutOff, resent] = await receiver.until(2);
    expect(resent.body).toBe(cutOff.body);
  });
});

describe('a long poll', () => {
  async function pulling() {
    const worker = await startWorker();
    const { id } = await worker.post('/v1/subscriptions', { transport: 'pull', retrySchedule: ['100ms'] });
    const { key } = await worker.post('/v1/keys', { name: 'Puller', scopes: ['deliveries:consume'] });
    const claim = (wait: string, signal?: AbortSignal) =>
      fetch(`${worker.url}/v1/subscriptions/${id}/claim`, {
        method: 'POST',
        headers: { authorization: `Bearer ${key}`, 'content-type': 'application/json' },
        body: JSON.stringify({ wait, lease: '1s' }),
        signal,
      }).then(async (response) => (await response.json()).data);
    const arrived = () => expect.poll(async () => (await worker.get('/v1/keys')).data[0].usageCount, SOON).toBe(1);
    return { worker, claim, arrived };
  }

  test('is answered by a publish', async () => {
    const { worker, claim, arrived } = await pulling();
    const waiting = claim('1m');
    await arrived();
    await worker.publish();
    expect(await waiting).toMatchObject([{ event: { type: 'custom.thing' } }]);
  });

  // A local workerd never reports that a caller has gone, which is the worst case on Cloudflare too.
  test('loses nothing when its caller has gone', async () => {
    const { worker, claim, arrived } = await pulling();
    const gone = new AbortController();
    const abandoned = claim('1m', gone.signal).catch(() => 'aborted');
    await arrived();
    gone.abort();
    expect(await abandoned).toBe('aborted');
    await worker.publish();
    expect(await claim('1m')).toMatchObject([{ event: { type: 'custom.thing' } }]);
  });
});

describe('the Worker', () => {
  test("takes the caller's address from Cloudflare's header and from no other", async () => {
    const worker = await startWorker();
    const { key } = await worker.post('/v1/keys', { name: 'Office', scopes: ['all'], ipAllowlist: ['203.0.113.7'] });
    const from = (headers: Record<string, string>) => worker.call('GET', '/v1/events', undefined, { key, headers });
    // No edge stands before a local workerd, so the test can play its part.
    expect((await from({ 'cf-connecting-ip': '203.0.113.7' })).status).toBe(200);
    const others = ['x-forwarded-for', 'x-real-ip', 'true-client-ip'].map((name) => [name, '203.0.113.7']);
    expect((await from(Object.fromEntries(others))).code).toBe('ip_not_allowed');
  });

  test('serves the pages and the metrics, and refuses a body that it never reads', async () => {
    const worker = await startWorker();
    for (const path of ['/healthz', '/readyz', '/openapi.json', '/metrics'])
      expect((await worker.call('GET', path)).status, path).toBe(200);
    for (let round = 0; round < 60; round++) {
      const body = 'x'.repeat(10 ** (round % 7));
      expect((await worker.call('POST', '/v1/events', body, { key: null })).code).toBe('invalid_key');
    }
    expect((await worker.call('POST', '/v1/events', 'x'.repeat(6_000_000))).code).toBe('too_large');
    expect(worker.output()).not.toMatch(/error/i);
  });

  test.each([
    [{ GREENHOOK_ADMIN_KEY: undefined }, 'wrangler secret put GREENHOOK_ADMIN_KEY'],
    [{ GREENHOOK_ENCRYPTION_KEY: undefined }, 'wrangler secret put GREENHOOK_ENCRYPTION_KEY'],
    [{ GREENHOOK_RETENTION: 'hunter2' }, 'GREENHOOK_RETENTION takes'],
    [{ DATABASE_URL: 'postgres://user:hunter2@127.0.0.1/db' }, 'DATABASE_URL cannot be used on Cloudflare'],
  ])('names the setting that is wrong in %o', async (variables, complaint) => {
    const worker = await startWorker(variables);
    const { status, body, text } = await worker.call('GET', '/readyz');
    expect([status, body.error.code]).toEqual([503, 'unavailable']);
    expect(body.error.message).toContain(complaint);
    expect(await worker.cron()).toBe('ok');
    await expect.poll(worker.output).toContain(complaint);
    expect(text + worker.output()).not.toContain('hunter2');
  });

  test('refuses another encryption key, and keeps the data for the right one', async () => {
    const first = await startWorker();
    await first.publish();
    await first.stop();
    const wrong = await startWorker({ GREENHOOK_ENCRYPTION_KEY: Buffer.alloc(32, 8).toString('base64') }, first.folder);
    expect((await wrong.call('GET', '/v1/events')).body.error.message).toContain('the original key');
    await wrong.stop();
    expect((await (await startWorker({}, first.folder)).get('/v1/events')).data).toHaveLength(1);
  });
});
