import type { Evidence, Report } from './evidence.js';

/** How soon after it wakes a replica sends what it was about to. */
const WAKING = 1000;

/**
 * A replica that is frozen between checking its lease and writing to the socket sends that request when it wakes,
 * and no client can prevent it. So one close request for each account and thaw is counted apart; gives that count.
 */
export function checkBudget({ requests, requestGap, thaws }: Evidence, report: Report): number {
  const lastAt = new Map<string | null, number>();
  const excused = new Set<string>();
  for (const { at, holderId, method } of requests) {
    if (method !== 'GET') report('budget', `${holderId} sent a ${method}`);
    const gap = at - (lastAt.get(holderId) ?? Number.NEGATIVE_INFINITY);
    if (gap < requestGap) {
      const thaw = thaws.find((time) => at >= time && at < time + WAKING && !excused.has(`${holderId} ${time}`));
      if (thaw !== undefined) {
        excused.add(`${holderId} ${thaw}`);
        continue;
      }
      report('budget', `${holderId} sent two requests ${gap} ms apart at ${new Date(at).toISOString()}`);
    }
    lastAt.set(holderId, at);
  }
  return excused.size;
}
