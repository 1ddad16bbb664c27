import { z } from 'zod';
import { LIMITS } from '../../limits.js';
import { SCHEDULE_STATUSES } from '../../store/schema/values.js';
import { eventData } from './events.js';
import * as field from './fields.js';

function readTimezone(value: string): string | null {
  try {
    const { timeZone } = new Intl.DateTimeFormat('en', { timeZone: value }).resolvedOptions();
    // Intl answers some names with an older alias, and newer Node versions take offsets, which are no zones.
    return /^[+-]/.test(timeZone) ? null : timeZone.toLowerCase() === value.toLowerCase() ? timeZone : value;
  } catch {
    return null;
  }
}

export const scheduleChange = z
  .strictObject({
    name: field.name,
    cron: field.text(LIMITS.nameLength).nullable().describe('Five fields, or six with seconds first'),
    at: field.moment.nullable().describe('Fire once. A time that has passed fires at once'),
    timezone: field
      .parsed(readTimezone, 'Takes an IANA time zone such as Africa/Johannesburg.')
      .describe('For `cron`; UTC by default'),
    type: field.customType,
    data: eventData,
    status: field.oneOf(['active', 'paused']),
  })
  .partial();

export const newSchedule = scheduleChange
  .required({ type: true })
  .extend({ accountId: field.accountId, environment: field.environment });

export const scheduleQuery = z.strictObject({
  ...field.paging('sch'),
  accountId: field.accountId,
  status: field.oneOf(SCHEDULE_STATUSES).optional(),
});

export const schedule = z
  .object({
    id: z.string(),
    accountId: z.string(),
    environment: field.shownEnvironment,
    name: z.string(),
    cron: z.string().nullable(),
    at: field.shownTime.nullable(),
    timezone: z.string(),
    type: z.string(),
    data: field.shownObject,
    status: z.enum(SCHEDULE_STATUSES),
    nextRunAt: field.shownTime.nullable(),
    lastRunAt: field.shownTime.nullable(),
    lastEventId: z.string().nullable(),
    createdAt: field.shownTime,
    updatedAt: field.shownTime,
  })
  .meta({ id: 'Schedule' });
