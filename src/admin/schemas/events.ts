import { z } from 'zod';
import { envelopeSchema } from '../../events/envelope.js';
import { LIMITS } from '../../limits.js';
import * as field from './fields.js';

export const eventData = field
  .jsonObject(LIMITS.eventDataBytes)
  .describe('An `id` in it names the resource, for `sequence` and ordering');

export const newEvent = z.strictObject({
  type: field.customType,
  data: eventData.default({}),
  accountId: field.accountId,
  environment: field.environment,
});

export const newEvents = z.union(
  [newEvent, z.array(newEvent).min(1, 'Takes at least one event.').max(LIMITS.eventsPerPublish)],
  'Takes an event, or an array of events.',
);

export const eventQuery = z.strictObject({
  ...field.paging('evt'),
  accountId: field.accountId,
  type: field.pattern.optional().describe('A type or a pattern'),
  resourceId: field.reference.optional().describe('`data.id`'),
  invoiceNumber: field.reference.optional().describe('`data.invoiceNumber`'),
  since: field.time.optional(),
  until: field.time.optional().describe('Up to, not including'),
});

export const event = envelopeSchema.meta({ id: 'Event' });

export const eventType = z
  .object({
    type: z.string(),
    description: z.string(),
    schema: field.shownObject.describe('JSON Schema of the whole body'),
    example: event,
  })
  .meta({ id: 'EventType' });
