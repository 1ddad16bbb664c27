import { z } from 'zod';
import { definitionOf, type EventType } from './catalogue.js';

export const envelopeSchema = z.object({
  id: z.string().describe('The same on every attempt and replay: drop duplicates by it'),
  type: z.string(),
  timestamp: z.iso.datetime().describe('When the change was seen'),
  accountId: z.string(),
  sequence: z.int().describe('Counts from 1 for each resource'),
  data: z.looseObject({}).describe('The resource now'),
  previous: z.looseObject({}).optional().describe('The old value of the field that changed'),
  test: z.literal(true).optional().describe('Present on examples and on events published by a test key'),
});

export type Envelope = z.infer<typeof envelopeSchema>;

/** The schema of a whole webhook body of one type. */
export function schemaOf(type: EventType): z.ZodObject {
  const { data, previous } = definitionOf(type);
  const common = envelopeSchema.omit({ previous: true }).extend({ type: z.literal(type), data });
  return previous ? common.extend({ previous: data.partial().optional() }) : common;
}

export function exampleOf(type: EventType): Envelope {
  const { example, previous } = definitionOf(type);
  return {
    id: 'evt_01jf1r3m800000000b5c1e07b94d',
    type,
    timestamp: '2026-01-15T10:20:30.000Z',
    accountId: 'default',
    sequence: previous ? 2 : 1,
    data: example,
    ...(previous && { previous }),
  };
}
