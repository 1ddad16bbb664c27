import type { Bridge } from '../harness/bridge.js';
import { signIn } from '../harness/dashboard.js';
import { HISTORY_TYPE, type History } from '../harness/history.js';

export type Calls = Map<string, () => Promise<unknown>>;

/** The calls whose time must not grow with the database, by name. Filters that match nothing are the hard case. */
export async function callsOn(bridge: Bridge, { pushIds, pullId, events }: History): Promise<Calls> {
  const { api } = bridge;
  const [subscriptionId] = pushIds;
  const claim = (): Promise<{ data: { event: { id: string; timestamp: string; data: { id: string } } }[] }> =>
    api.post(`/v1/subscriptions/${pullId}/claim`, { lease: '1h' });
  const oldest = (await claim()).data[0]?.event;
  if (!oldest) throw new Error(`None of ${events} events waits for the pull subscription.`);
  const lists: Record<string, string> = {
    events: '/v1/events',
    'events by account': '/v1/events?accountId=default',
    'events by type': `/v1/events?type=${HISTORY_TYPE}`,
    'events by a pattern with no match': '/v1/events?type=order.*',
    'events by resource': `/v1/events?resourceId=${oldest.data.id}`,
    'events by invoice number': '/v1/events?invoiceNumber=none',
    'events by time': `/v1/events?until=${new Date(Date.parse(oldest.timestamp) + 1).toISOString()}&limit=1`,
    deliveries: '/v1/deliveries',
    'deliveries by account': '/v1/deliveries?accountId=default',
    'deliveries by subscription': `/v1/deliveries?subscriptionId=${subscriptionId}`,
    'deliveries by event': `/v1/deliveries?eventId=${oldest.id}`,
    'deliveries, pending': '/v1/deliveries?status=pending',
    'deliveries, delivered': '/v1/deliveries?status=delivered',
    'deliveries, failed': '/v1/deliveries?status=failed',
    'deliveries by subscription, failed': `/v1/deliveries?subscriptionId=${subscriptionId}&status=failed`,
    'deliveries by subscription, none delivered yet': `/v1/deliveries?subscriptionId=${pullId}&status=delivered`,
    'deliveries by outcome': '/v1/deliveries?outcomeState=needs_review',
    subscriptions: '/v1/subscriptions?limit=10',
    accounts: '/v1/accounts?limit=10',
    stats: '/v1/stats',
  };
  const calls: Calls = new Map(Object.entries(lists).map(([name, path]) => [name, () => api.get(path)]));
  const open = await signIn(bridge);
  const pages = { overview: '/', search: `/search?q=${oldest.data.id}`, deliveries: '/deliveries' };
  for (const [name, path] of Object.entries(pages)) calls.set(`dashboard ${name}`, () => open(path));
  return calls.set('pull claim', async () => {
    if ((await claim()).data.length === 0) throw new Error('The pull subscription ran dry. Raise --scale.');
  });
}
