import { expect, test } from 'vitest';
import { startNodeRig } from '../support/rig.js';

test('a test that races with the deletion of its subscription leaves nothing pending', async () => {
  const rig = await startNodeRig('sqlite');
  for (let headStart = 0; headStart < 60; headStart += 3) {
    const { id } = await rig.post('/v1/subscriptions', { transport: 'pull' });
    const deleting = rig.call('DELETE', `/v1/subscriptions/${id}`);
    for (let turn = 0; turn < headStart; turn++) await null;
    expect([200, 404]).toContain((await rig.call('POST', `/v1/subscriptions/${id}/test`)).status);
    await deleting;
  }
  expect((await rig.get('/v1/deliveries?status=pending')).data).toEqual([]);
});
