import { z } from 'zod';
import { CATALOGUE_TYPES, type CatalogueType, isCustomType } from './catalogue.js';
import { schemaOf } from './envelope.js';
import { matchesAny, nearestName } from './patterns.js';

export type FilterValue = string | number | boolean | null;

/** From a dotted path in the event to the value, or one of the values, that must stand there. */
export type Filter = Record<string, FilterValue | FilterValue[]>;

function valueAt(root: unknown, path: string): unknown {
  let value = root;
  for (const name of path.split('.')) {
    if (typeof value !== 'object' || value === null || !Object.hasOwn(value, name)) return undefined;
    value = Reflect.get(value, name);
  }
  return value;
}

export function matchesFilter(filter: Filter | null, event: object): boolean {
  if (!filter) return true;
  return Object.entries(filter).every(([path, wanted]) => {
    const value = valueAt(event, path);
    return Array.isArray(wanted) ? wanted.some((choice) => choice === value) : wanted === value;
  });
}

type Field = [path: string, schema: z.core.$ZodType];

function leafFields(schema: z.core.$ZodType, prefix: string): Field[] {
  if (schema instanceof z.ZodOptional) return leafFields(schema.unwrap(), prefix);
  if (schema instanceof z.ZodNullable) return [[prefix, z.null()], ...leafFields(schema.unwrap(), prefix)];
  if (!(schema instanceof z.ZodObject)) return [[prefix, schema]];
  return Object.entries(schema.shape).flatMap(([name, field]) =>
    leafFields(field, prefix ? `${prefix}.${name}` : name),
  );
}

const fieldsByType = new Map<CatalogueType | 'custom.any', Field[]>();

function fieldsOf(type: CatalogueType | 'custom.any'): Field[] {
  const fields = fieldsByType.get(type) ?? leafFields(schemaOf(type), '');
  fieldsByType.set(type, fields);
  return fields;
}

/** Why no event of these patterns can have this value at this path, which would silently drop them; `null` if one can. */
export function filterProblem(path: string, wanted: Filter[string], patterns: readonly string[]): string | null {
  const takesCustom = patterns.some((pattern) => pattern === '*' || pattern.startsWith('custom.'));
  if (takesCustom && /^data(\.[^.]+)+$/.test(path)) return null;
  const types = CATALOGUE_TYPES.filter((type) => matchesAny(patterns, type));
  const fields = [...fieldsOf('custom.any'), ...types.flatMap(fieldsOf)];
  const schemas = fields.flatMap(([at, schema]) => (at === path ? schema : []));
  if (schemas.length === 0) {
    const nearest = nearestName(
      path,
      fields.map(([at]) => at),
    );
    return `None of the subscription's events has the path ${JSON.stringify(path)}. Did you mean "${nearest}"?`;
  }
  const canStand = (value: FilterValue): boolean =>
    (takesCustom && path === 'type' && typeof value === 'string' && isCustomType(value)) ||
    schemas.some((schema) => z.safeParse(schema, value).success);
  const impossible = [wanted].flat().find((value) => !canStand(value));
  if (impossible === undefined) return null;
  return `None of the subscription's events can have ${JSON.stringify(impossible)} there. Check its spelling and its type: numbers and booleans go without quotes, and text within them.`;
}
