import type { Evidence, Report } from './evidence.js';

export function checkBudget({ requests, requestGap }: Evidence, report: Report): void {
  const lastAt = new Map<string | null, number>();
  for (const { at, holderId, method } of requests) {
    if (method !== 'GET') report('budget', `${holderId} sent a ${method}`);
    const gap = at - (lastAt.get(holderId) ?? Number.NEGATIVE_INFINITY);
    if (gap < requestGap)
      report('budget', `${holderId} sent two requests ${gap} ms apart at ${new Date(at).toISOString()}`);
    lastAt.set(holderId, at);
  }
}
