import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { temporaryDatabase } from '../support/databases.js';
import { startNodeRig } from '../support/rig.js';

test('connections that fall silent, as in a failover, are given up and replaced', async () => {
  const url = new URL(await temporaryDatabase('postgres'));
  const server = { host: url.hostname, port: Number(url.port || 5432) };
  const sockets: Socket[] = [];
  const relay = createServer((client) => {
    const upstream = connect(server);
    for (const socket of [client, upstream]) sockets.push(socket.on('error', () => {}));
    client.pipe(upstream).pipe(client);
  });
  await once(relay.listen(0, '127.0.0.1'), 'listening');
  url.host = `127.0.0.1:${(relay.address() as AddressInfo).port}`;
  const rig = await startNodeRig('postgres', { DATABASE_URL: url.href, GREENHOOK_DELIVERY_TIMEOUT: '1s' });
  onTestFinished(() => {
    relay.close();
    for (const socket of sockets) socket.destroy();
  });

  for (const socket of sockets) socket.unpipe();
  expect((await rig.call('GET', '/readyz')).status).toBe(503);
  expect((await rig.call('GET', '/readyz')).status).toBe(200);
  await rig.publish();
});
