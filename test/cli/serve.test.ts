import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import Database from 'better-sqlite3';
import { Webhook } from 'standardwebhooks';
import { describe, expect, onTestFinished, test } from 'vitest';
import { PERSONAL_DETAILS } from '../../src/sandbox/index.js';
import { temporaryFolder } from '../support/databases.js';
import { runCommand, startServe } from '../support/processes.js';
import { hang, startReceiver } from '../support/receiver.js';
import { startUpstream } from '../support/upstream.js';

const NO_KEYS_SET = { GREENHOOK_ADMIN_KEY: '', GREENHOOK_ENCRYPTION_KEY: '' };
const QUICK = { GREENHOOK_POLL_INTERVAL: '100ms', GREENHOOK_POLL_RATE: '200' };
const patiently = { timeout: 30_000 };

const filesIn = (folder) =>
  Object.fromEntries(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'latin1')]));

describe('greenhook serve', () => {
  test('with two keys in .env, delivers a change, and keeps no patient details or plain secrets', async () => {
    const { holder, settings } = await startUpstream();
    const cwd = temporaryFolder();
    writeFileSync(
      join(cwd, '.env'),
      `DRGREEN_API_KEY=${holder.keys.apiKey}\nDRGREEN_SECRET_KEY=${holder.keys.secretKey}\n`,
    );
    const order = holder.createOrder();
    const serve = await startServe({ ...NO_KEYS_SET, ...QUICK, DRGREEN_BASE_URL: settings.DRGREEN_BASE_URL }, cwd);
    const [key] = await serve.untilPrinted(/greenhook_live_\w+/);
    const receiver = await startReceiver();
    const fields = { url: receiver.url.replace('//', '//shop:hunter22@'), headers: { 'X-Token': 'tok-4471' } };
    const { secret } = await serve.post('/v1/subscriptions', fields, { key, headers: { 'idempotency-key': 'one' } });
    await expect.poll(async () => (await serve.get('/v1/accounts/default', { key })).status, patiently).toBe('live');
    holder.approveOrder(order.id);
    holder.payOrder(order.id);
    holder.rejectClient(holder.createClient().id);
    await receiver.until(3, ({ event }) =>
      ['order.approved', 'commission.accrued', 'client.rejected'].includes(event.type),
    );
    for (const { body, headers } of receiver.requests) new Webhook(secret).verify(body, headers);

    const onDisk = JSON.stringify(filesIn(join(cwd, 'data')));
    const { code, stderr } = await serve.stop();
    expect(code).toBe(0);
    expect(onDisk).toContain(order.id);
    const secrets = [
      secret.slice(6),
      key.slice(27),
      'hunter22',
      btoa('shop:hunter22'),
      'tok-4471',
      holder.keys.secretKey.slice(60, 120),
    ];
    for (const text of [...PERSONAL_DETAILS, ...secrets])
      expect(
        [onDisk, stderr, ...receiver.requests.map(({ body }) => body)].some((place) => place.includes(text)),
        text,
      ).toBe(false);
    expect(
      stderr
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line).message),
    ).toContain('Started');
    for (const name of ['greenhook.db', 'greenhook.db.key'])
      expect(statSync(join(cwd, 'data', name)).mode & 0o777).toBe(0o600);
  });

  test('warns if another bridge is serving its file, and not if that one was killed', async () => {
    const cwd = temporaryFolder();
    const first = await startServe({}, cwd);
    const second = await startServe({}, cwd);
    expect((await second.stop()).stderr).toContain('Another bridge');
    expect((await first.stop('SIGKILL')).stderr).not.toContain('Another bridge');
    const third = await startServe({}, cwd);
    expect((await third.stop()).stderr).not.toContain('Another bridge');
  });

  test('prints the admin key only on the first start, and will not revoke the last one', async () => {
    const first = await startServe(NO_KEYS_SET);
    const [key] = await first.untilPrinted(/greenhook_live_\w+/);
    await first.stop();
    const second = await startServe(NO_KEYS_SET, first.cwd);
    expect(second.output.stdout).not.toContain('greenhook_live_');
    const [{ id }] = (await second.get('/v1/keys', { key })).data;
    const revoke = () =>
      second.call('DELETE', `/v1/keys/${id}`, undefined, { key, headers: { 'x-confirm-destructive': 'true' } });
    await second.post('/v1/keys', { name: 'One store', scopes: ['all'], accountId: 'default' }, { key });
    expect(await revoke()).toMatchObject({ status: 409, code: 'last_key_protected' });
    await second.post('/v1/keys', { name: 'Successor', scopes: ['keys:write'] }, { key });
    expect((await revoke()).status).toBe(204);
  });

  test('uses about 10 connections for 500 deliveries, 10 at a time', async () => {
    const [serve, receiver] = [await startServe(), await startReceiver()];
    await serve.post('/v1/subscriptions', { url: receiver.url });
    await serve.post('/v1/events', Array(500).fill({ type: 'custom.a' }));
    await receiver.until(500);
    expect(receiver.connections).toBeLessThanOrEqual(12);
  });

  test('loses nothing to kill -9 in mid-delivery', async () => {
    const variables = { GREENHOOK_DELIVERY_TIMEOUT: '2s' };
    const first = await startServe(variables);
    const receiver = await startReceiver(hang);
    await first.post('/v1/subscriptions', { url: receiver.url });
    const { data } = await first.post(
      '/v1/events',
      Array.from({ length: 40 }, (_, index) => ({ type: 'custom.a', data: { id: index % 20 } })),
    );
    await receiver.until(10);
    await first.stop('SIGKILL');
    receiver.requests.length = 0;
    receiver.behaviour = () => 200;
    await startServe(variables, first.cwd);
    await receiver.until(40);
    expect(receiver.requests.map(({ event }) => event.id).sort()).toEqual(data.map(({ id }) => id));
  });

  test('on SIGTERM finishes the delivery under way, starts no other, and ends a long poll', async () => {
    const first = await startServe();
    const receiver = await startReceiver(hang);
    await first.post('/v1/subscriptions', { url: receiver.url, concurrency: 1 });
    const pull = await first.post('/v1/subscriptions', { transport: 'pull', events: ['order.*'] });
    const longPoll = first.post(`/v1/subscriptions/${pull.id}/claim`, { wait: '55s' });
    await first.post('/v1/events', [{ type: 'custom.a' }, { type: 'custom.b' }]);
    const [{ response }] = await receiver.until(1);
    const exited = first.stop();
    expect(await longPoll).toEqual({ data: [] });
    response.end();
    expect((await exited).code).toBe(0);
    expect(receiver.requests).toHaveLength(1);
    const second = await startServe({}, first.cwd);
    expect((await second.get('/v1/deliveries?status=delivered')).data).toMatchObject([
      { eventType: 'custom.a', attemptCount: 1 },
    ]);
  });

  test('a publish ends a long poll, and a worker that has hung up is given nothing', async () => {
    const serve = await startServe();
    const { key, id: keyId } = await serve.post('/v1/keys', { name: 'Worker', scopes: ['deliveries:consume'] });
    const { id } = await serve.post('/v1/subscriptions', { transport: 'pull' });
    const poll = (signal?) =>
      fetch(`${serve.url}/v1/subscriptions/${id}/claim`, {
        method: 'POST',
        headers: { authorization: `Bearer ${key}`, 'content-type': 'application/json' },
        body: '{"wait":"50s"}',
        signal,
      });
    const untilPolls = (count) =>
      expect.poll(async () => (await serve.get(`/v1/keys/${keyId}`)).usageCount, patiently).toBe(count);
    const hangUp = new AbortController();
    const abandoned = poll(hangUp.signal).catch(() => {});
    await untilPolls(1);
    hangUp.abort();
    await abandoned;
    const waiting = poll();
    await untilPolls(2);
    const event = await serve.post('/v1/events', { type: 'custom.a' });
    expect(await (await waiting).json()).toMatchObject({ data: [{ event, attempt: 1 }] });
  });

  test('delivers over https to a certificate that it trusts, and past any proxy variable', async () => {
    const file = (name) => fileURLToPath(new URL(`../support/tls/test-${name}.pem`, import.meta.url));
    const secure = createServer({ key: readFileSync(file('key')), cert: readFileSync(file('cert')) }, (_, response) =>
      response.end('Secure'),
    );
    await once(secure.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void secure.close());
    const [proxy, plain] = [await startReceiver(), await startReceiver()];
    const proxyUrl = new URL(proxy.url).origin;
    const serve = await startServe({
      NODE_EXTRA_CA_CERTS: file('cert'),
      HTTP_PROXY: proxyUrl,
      HTTPS_PROXY: proxyUrl,
      NODE_USE_ENV_PROXY: '1',
    });
    for (const url of [`https://localhost:${secure.address().port}/`, plain.url]) {
      const { id } = await serve.post('/v1/subscriptions', { url });
      expect(await serve.post(`/v1/subscriptions/${id}/test`)).toMatchObject({ success: true });
    }
    expect(proxy.connections).toBe(0);
    await serve.untilPrinted(/use no proxy/);
  });

  test('refuses a body that is too large although its length was not declared', async () => {
    const serve = await startServe();
    const { key } = await serve.post('/v1/keys', { name: 'Writer', scopes: ['events:write'] });
    const body = new Blob([' '.repeat(6 * 1024 * 1024)]).stream();
    const response = await fetch(`${serve.url}/v1/events`, {
      method: 'POST',
      headers: { authorization: `Bearer ${key}` },
      body,
      duplex: 'half',
    });
    expect(response.status).toBe(413);
  });
});

describe('a start that cannot work gives one line and touches no data', () => {
  async function refusal(variables, cwd?) {
    const { code, stdout, stderr } = await runCommand(['serve'], { PORT: '0', ...variables }, cwd);
    expect([stdout, stderr.trimEnd().split('\n').length]).toEqual(['', 1]);
    return `${code} ${stderr}`;
  }

  test('a taken port, a bad setting, unusable keys', async () => {
    const cwd = temporaryFolder();
    const { port } = await startReceiver();
    expect(await refusal({ PORT: String(port) }, cwd)).toMatch(/^1 .*already in use.*PORT/);
    expect(await refusal({ GREENHOOK_POLL_INTERVAL: '30' }, cwd)).toMatch(
      /^2 .*GREENHOOK_POLL_INTERVAL takes a duration/,
    );
    expect(await refusal({ DRGREEN_API_KEY: 'abc', DRGREEN_SECRET_KEY: 'def' }, cwd)).toMatch(/^2 .*DRGREEN_\w+_KEY/);
    expect(await refusal({ DATABASE_URL: 'postgres://127.0.0.1:1/none' }, cwd)).toMatch(
      /^2 .*GREENHOOK_ENCRYPTION_KEY is required/,
    );
    expect(readdirSync(cwd)).toEqual([]);
  });

  test('a folder that cannot be made, and a file that is no database', async () => {
    const cwd = temporaryFolder();
    writeFileSync(join(cwd, 'notes.txt'), 'Not a database, and long enough for SQLite to look at it.'.repeat(20));
    const before = filesIn(cwd);
    for (const DATABASE_URL of ['notes.txt/greenhook.db', 'notes.txt'])
      expect(await refusal({ DATABASE_URL }, cwd)).toMatch(/^1 .*Cannot open the database.*DATABASE_URL/);
    expect(filesIn(cwd)).toEqual(before);
  });

  test("another program's database", async () => {
    const cwd = temporaryFolder();
    mkdirSync(join(cwd, 'data'));
    new Database(join(cwd, 'data/greenhook.db')).exec('CREATE TABLE accounts (name)').close();
    expect(await refusal({}, cwd)).toMatch(/^1 .*already exists.*DATABASE_URL/);
    expect(existsSync(join(cwd, 'data/greenhook.db.key'))).toBe(false);
  });

  test('a wrong or missing encryption key, and a database from a newer version', async () => {
    const { cwd, stop } = await startServe(NO_KEYS_SET);
    await stop();
    const data = join(cwd, 'data');
    renameSync(join(data, 'greenhook.db.key'), join(cwd, 'kept.key'));
    const before = filesIn(data);
    expect(await refusal({}, cwd)).toMatch(/^2 .*encryption key is missing/);
    expect(await refusal({ GREENHOOK_ENCRYPTION_KEY: Buffer.alloc(32, 9).toString('base64') }, cwd)).toMatch(
      /^2 .*not the one/,
    );
    expect(filesIn(data)).toEqual(before);

    new Database(join(data, 'greenhook.db')).exec("INSERT INTO greenhook_migrations VALUES ('9999_future')").close();
    const newer = filesIn(data);
    expect(await refusal({ GREENHOOK_ENCRYPTION_KEY: readFileSync(join(cwd, 'kept.key'), 'utf8') }, cwd)).toMatch(
      /^1 .*newer version/,
    );
    expect(filesIn(data)).toEqual(newer);
  });
});
