import { Cron } from 'croner';
import type { ScheduleRow } from '../store/schedules.js';

/** The first time after `after` that a cron expression names in a time zone; `null` if never. Throws on a bad one. */
export function nextCronRun(cron: string, timezone: string, after: number): number | null {
  const pattern = new Cron(cron, { timezone });
  // In an hour that daylight saving repeats, croner can answer with the first of the two, which has passed.
  let next = pattern.nextRun(new Date(after));
  while (next && next.getTime() <= after) next = pattern.nextRun(next);
  return next?.getTime() ?? null;
}

/** When an active schedule fires next. Firings that were missed are not made up for, beyond the one that is due. */
export function nextRun(
  { cron, at, timezone }: Pick<ScheduleRow, 'cron' | 'at' | 'timezone'>,
  now: number,
): number | null {
  return cron === null ? at : nextCronRun(cron, timezone, now);
}
