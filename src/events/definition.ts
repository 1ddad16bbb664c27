import type { z } from 'zod';

export interface EventDefinition<Data extends z.ZodObject = z.ZodObject> {
  description: string;
  data: Data;
  example: z.infer<Data>;
  /** The `previous` of the example; absent where the type never has one. */
  previous?: Partial<z.infer<Data>>;
}

/** Gives a function that defines the events of one resource, each example being a variation of `base`. */
export function eventsOf<Data extends z.ZodObject>(
  data: Data,
  base: z.infer<Data>,
): (description: string, now?: Partial<z.infer<Data>>, previous?: Partial<z.infer<Data>>) => EventDefinition<Data> {
  return (description, now = {}, previous) => ({ description, data, example: { ...base, ...now }, previous });
}
