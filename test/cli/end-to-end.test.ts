import { expect, test } from 'vitest';
import { MAIN, spawnCommand } from '../support/processes.js';
import { eventually, startBridge, startWorker } from './support.js';

const WORKER_YAML = `
name: mailer
concurrency: 3
outcome:
  deadline: 30s
  verification: require_external_id
handlers:
  order.approved:
    command: [node, approved.mjs]
    env:
      GREENHOOK_API_KEY: \${GREENHOOK_API_KEY}
      GREENHOOK: \${GREENHOOK_COMMAND}
  custom.order.followup: |
    cat > followup.json
    echo '{"externalId": "reminder-1"}' > "$GREENHOOK_OUTCOME_FILE"
  order.paid: exit 0
  order.shipped: while [ -e worker.yaml ] && [ ! -e release ]; do sleep 0.05; done
`;

const APPROVED_HANDLER = `
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
const { data } = JSON.parse(readFileSync(0, 'utf8'));
const schedule = ['schedules', 'create', '--type', 'custom.order.followup', '--at', '300ms', '--data', '-'];
execFileSync('node', [process.env.GREENHOOK, ...schedule], { input: JSON.stringify({ id: data.id }) });
writeFileSync(process.env.GREENHOOK_OUTCOME_FILE, JSON.stringify({ externalId: 'mail-' + data.id }));
`;

test('an approval reaches a worker, its follow-up arrives, and a silent handler raises the alert', async () => {
  const [line] = await spawnCommand(['sandbox', '--port', '0', '--json']).untilPrinted(/^\{.*\}\n/);
  const sandbox = JSON.parse(line);
  const control = async (path: string) => (await fetch(sandbox.controlUrl + path, { method: 'POST' })).json();
  const order = await control('/orders');
  const bridge = await startBridge({
    DRGREEN_BASE_URL: sandbox.baseUrl,
    DRGREEN_API_KEY: sandbox.apiKey,
    DRGREEN_SECRET_KEY: sandbox.secretKey,
    GREENHOOK_POLL_INTERVAL: '200ms',
    GREENHOOK_POLL_RATE: '100',
  });
  await eventually(async () => expect((await bridge.get('/v1/accounts/default')).status).toBe('live'));
  const worker = await startWorker(
    bridge,
    WORKER_YAML,
    { 'approved.mjs': APPROVED_HANDLER },
    { GREENHOOK_COMMAND: MAIN },
  );
  const alerts = await startWorker(
    bridge,
    'name: alerts\nhandlers:\n  bridge.outcome.*: cat > "$GREENHOOK_EVENT_TYPE"',
  );

  await control(`/orders/${order.id}/approve`);
  await worker.untilPrinted(/ ok +order\.approved/);
  await worker.untilPrinted(/ ok +custom\.order\.followup/);
  expect(JSON.parse(worker.read('followup.json'))).toMatchObject({
    type: 'custom.order.followup',
    data: { id: order.id },
  });
  expect((await bridge.json('deliveries', 'list', '--outcome-state', 'succeeded')).data).toMatchObject([
    { eventType: 'custom.order.followup', status: 'delivered', outcome: { externalId: 'reminder-1' } },
    { eventType: 'order.approved', status: 'delivered', outcome: { externalId: `mail-${order.id}` } },
  ]);
  expect(alerts.output.stdout).toBe('');

  await control(`/orders/${order.id}/pay`);
  await alerts.untilPrinted(/ ok +bridge\.outcome\.failed/);
  expect(JSON.parse(alerts.read('bridge.outcome.failed')).data).toMatchObject({
    eventType: 'order.paid',
    reason: 'missing_evidence',
  });
  await worker.untilPrinted(/order\.paid .* lacks the evidence/);

  await bridge.json('subscriptions', 'update', worker.subscriptionId, '--outcome-deadline', '300ms');
  await control(`/orders/${order.id}/ship`);
  await alerts.untilPrinted(/ ok +bridge\.outcome\.missing/);
  const { data: alert } = JSON.parse(alerts.read('bridge.outcome.missing'));
  expect(alert).toMatchObject({
    eventType: 'order.shipped',
    subscriptionId: worker.subscriptionId,
    reason: 'deadline_passed',
  });
  expect((await bridge.json('deliveries', 'get', alert.id)).outcomeState).toBe('missing');

  worker.touch('release');
  expect((await worker.stop()).code).toBe(0);
});
