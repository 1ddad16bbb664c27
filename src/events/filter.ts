import { z } from 'zod';
import { CATALOGUE_TYPES, type CatalogueType } from './catalogue.js';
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

function leafPaths(schema: z.core.$ZodType, prefix: string): string[] {
  if (schema instanceof z.ZodOptional) return leafPaths(schema.unwrap(), prefix);
  if (schema instanceof z.ZodNullable) return [prefix, ...leafPaths(schema.unwrap(), prefix)];
  if (!(schema instanceof z.ZodObject)) return [prefix];
  return Object.entries(schema.shape).flatMap(([name, field]) => leafPaths(field, prefix ? `${prefix}.${name}` : name));
}

const pathsByType = new Map<CatalogueType | 'custom.any', string[]>();

function pathsOf(type: CatalogueType | 'custom.any'): string[] {
  const paths = pathsByType.get(type) ?? leafPaths(schemaOf(type), '');
  pathsByType.set(type, paths);
  return paths;
}

/** Why no event of these patterns can have this path, which would silently drop them all; `null` if one can. */
export function filterPathProblem(path: string, patterns: readonly string[]): string | null {
  const takesCustom = patterns.some((pattern) => pattern === '*' || pattern.startsWith('custom.'));
  if (takesCustom && /^data(\.[^.]+)+$/.test(path)) return null;
  const types = CATALOGUE_TYPES.filter((type) => matchesAny(patterns, type));
  const paths = [...pathsOf('custom.any'), ...types.flatMap(pathsOf)];
  if (paths.includes(path)) return null;
  return `None of the subscription's events has the path ${JSON.stringify(path)}. Did you mean "${nearestName(path, paths)}"?`;
}
