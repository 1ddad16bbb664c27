import type { Settings } from '../settings.js';
import type { Context } from '../store/context.js';
import type { ClaimRequest, Lease } from '../store/hot/statements.js';
import { expiredLeases, leasedSubscriptionIds, nextLeaseExpiry } from '../store/leases.js';
import type { Tx } from '../store/store.js';
import { type AttemptResult, resultWithout } from './attempt.js';
import { INTERRUPTED, LEASE_EXPIRED } from './attempt-errors.js';
import { type Claimed, claimDue } from './claim.js';
import type { Lanes } from './lanes.js';
import { type LockedSubscriptions, type Recorded, recordResults } from './record.js';

const EXPIRED_PER_ROUND = 500;

/** Long enough to send and record; short enough that a dead process's work is free within twice the timeout. */
export function pushLease({ deliveryTimeout }: Settings): number {
  return Math.ceil(deliveryTimeout * 1.8);
}

export interface RoundPlan {
  results: readonly AttemptResult[];
  ready: readonly string[];
  /** Whether to look for leases that have run out. */
  sweep: boolean;
  /** 0 claims nothing. */
  capacity: number;
}

export interface Round extends Claimed {
  ids: string[];
  subscriptions: LockedSubscriptions;
  recorded: Recorded[];
  /** Subscriptions that were left out for lack of a free slot. */
  full: string[];
  nextLeaseExpiry: number | null;
}

function expiredResult(lease: Lease, subscriptions: LockedSubscriptions, now: number): AttemptResult {
  const subscription = subscriptions.get(lease.subscriptionId);
  return resultWithout(lease, subscription?.transport === 'pull' ? LEASE_EXPIRED : INTERRUPTED, now, subscription?.url);
}

/** Shares the free slots out in the order of `subscriptions`. */
async function planClaims(
  context: Context,
  tx: Tx,
  lanes: Lanes,
  subscriptions: LockedSubscriptions,
  capacity: number,
  now: number,
): Promise<ClaimRequest[]> {
  const active = [...subscriptions.values()].filter(
    ({ status, transport }) => status === 'active' && transport === 'push',
  );
  // A failing receiver gets one request at a time from all replicas together.
  const checkOthers = context.store.shared && active.some(({ failingSince }) => failingSince !== null);
  const leased = checkOthers ? await leasedSubscriptionIds(tx, now) : null;
  let promised = 0;
  return active
    .filter(({ id, failingSince }) => failingSince === null || !leased?.has(id))
    .map((subscription) => {
      const limit = lanes.freeSlots(subscription, capacity, promised);
      promised += limit;
      return { subscriptionId: subscription.id, limit };
    });
}

/** One commit for everything: the results since the last round, leases that ran out, and the next claims. */
export async function runRound(context: Context, tx: Tx, lanes: Lanes, plan: RoundPlan): Promise<Round> {
  const sweepTime = context.clock.now();
  const suspects = plan.sweep ? await expiredLeases(tx, sweepTime, EXPIRED_PER_ROUND) : [];
  const ids = [
    ...new Set([
      ...plan.ready,
      ...[...plan.results.map(({ lease }) => lease), ...suspects].map((lease) => lease.subscriptionId),
    ]),
  ];
  const subscriptions = await lanes.lock(tx, ids);
  const now = context.clock.now();

  // Read again under the lock, since a heartbeat may have come between. A result at hand is better than none.
  const answered = new Set(plan.results.map(({ lease }) => lease.id));
  const expired = suspects.length === 0 ? [] : await expiredLeases(tx, sweepTime, EXPIRED_PER_ROUND);
  const cutOff = expired.filter(({ id }) => !answered.has(id)).map((lease) => expiredResult(lease, subscriptions, now));
  const recorded = await recordResults(context, tx, subscriptions, [...plan.results, ...cutOff], now);

  const requests = await planClaims(context, tx, lanes, subscriptions, plan.capacity, now);
  const terms = { now, lease: pushLease(context.settings), types: null };
  const claimed = await claimDue(
    tx,
    subscriptions,
    requests.filter(({ limit }) => limit > 0),
    terms,
  );
  return {
    ...claimed,
    ids,
    subscriptions,
    recorded,
    full: requests.filter(({ limit }) => limit === 0).map(({ subscriptionId }) => subscriptionId),
    nextLeaseExpiry: plan.sweep ? await nextLeaseExpiry(tx) : null,
  };
}
