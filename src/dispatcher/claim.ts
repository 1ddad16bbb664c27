import type { Claim, ClaimRequest, ClaimTerms } from '../store/hot/statements.js';
import type { Tx } from '../store/store.js';
import { changeSubscription } from '../store/subscriptions.js';
import { nextSendAfter, rateAllowance, sendableAt } from './allowance.js';
import type { LockedSubscriptions } from './record.js';

export interface Claimed {
  claims: Claim[];
  /** When to ask again for each subscription that still has deliveries. */
  askAgainAt: Map<string, number>;
}

/** Leases up to `limit` deliveries for each locked subscription, as far as its rate limit lets them go. */
export async function claimDue(
  tx: Tx,
  subscriptions: LockedSubscriptions,
  wanted: readonly ClaimRequest[],
  terms: Omit<ClaimTerms, 'leaseExpiresAt'> & { lease: number },
): Promise<Claimed> {
  const { now, types, tokenPrefix } = terms;
  const requests = wanted.flatMap(({ subscriptionId, limit }) => {
    const subscription = subscriptions.get(subscriptionId);
    return subscription
      ? { subscriptionId, limit: Math.min(limit, rateAllowance(subscription, now)), subscription }
      : [];
  });
  const claims = await tx.hot.claim(
    requests.filter(({ limit }) => limit > 0),
    { now, types, leaseExpiresAt: now + terms.lease, tokenPrefix },
  );
  const counts = new Map<string, number>();
  for (const { lease } of claims) counts.set(lease.subscriptionId, (counts.get(lease.subscriptionId) ?? 0) + 1);

  const askAgainAt = new Map<string, number>();
  const drained: string[] = [];
  for (const { subscriptionId, limit, subscription } of requests) {
    const count = counts.get(subscriptionId) ?? 0;
    if (count > 0 && subscription.rateLimit !== null) {
      subscriptions.set(
        subscriptionId,
        await changeSubscription(tx, subscription, { nextSendAt: nextSendAfter(subscription, count, now) }),
      );
    }
    if (count < limit) drained.push(subscriptionId);
    else askAgainAt.set(subscriptionId, now);
  }
  for (const [id, dueAt] of await tx.hot.nextDue(drained, types)) askAgainAt.set(id, dueAt);
  for (const [id, dueAt] of askAgainAt) {
    const subscription = subscriptions.get(id);
    if (subscription) askAgainAt.set(id, sendableAt(subscription, dueAt));
  }
  return { claims, askAgainAt };
}
