import type { z } from 'zod';
import { closeName } from '../events/patterns.js';
import { LIMITS } from '../limits.js';
import { invalidField, invalidFields } from './errors.js';

const MOST_REPORTED = 50;
const MAX_PATH_LENGTH = 200;

type Path = readonly PropertyKey[];

function dotted(path: Path): string {
  return path.length === 0 ? 'body' : path.join('.').slice(0, MAX_PATH_LENGTH);
}

function checkText(text: string, path: Path): void {
  if (text.includes('\0')) throw invalidField(dotted(path), 'Holds a NUL character (\\u0000). Remove it.');
  if (!text.isWellFormed())
    throw invalidField(
      dotted(path),
      'Holds half of a surrogate pair, which is not valid Unicode. Was the text cut short?',
    );
}

/** Refuses what no field takes, because it could not be stored or passed on unchanged. */
export function checkPlainData(value: unknown, path: PropertyKey[] = []): void {
  if (typeof value === 'string') checkText(value, path);
  if (typeof value === 'number' && !(Math.abs(value) <= Number.MAX_SAFE_INTEGER)) {
    throw invalidField(
      dotted(path),
      `The number is too large to keep exactly (over ${Number.MAX_SAFE_INTEGER}). Send it as a string.`,
    );
  }
  if (typeof value !== 'object' || value === null) return;
  if (path.length >= LIMITS.jsonDepth)
    throw invalidField(dotted(path), `Is nested deeper than the limit of ${LIMITS.jsonDepth} levels. Flatten it.`);
  for (const [name, member] of Array.isArray(value) ? value.entries() : Object.entries(value)) {
    if (typeof name === 'string') checkText(name, path);
    path.push(name);
    if (name === '__proto__') throw invalidField(dotted(path), 'This name cannot be used. Choose another.');
    checkPlainData(member, path);
    path.pop();
  }
}

function sentence(message: string): string {
  return /[.?]$/.test(message) ? message : `${message}.`;
}

function plainMessage(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.code === 'invalid_type' && issue.input === undefined) return 'Is required.';
  if (issue.code !== 'unrecognized_keys') return undefined;
  const known = Object.keys(Reflect.get(issue.inst ?? {}, 'shape') ?? {});
  // `flatten` reads the list back, to suggest a name for each unknown one.
  return known.join(' ');
}

function fieldAdvice(name: string, known: readonly string[]): string {
  const guess = closeName(name, known);
  return guess === null ? `The fields here are ${known.join(', ')}.` : `Did you mean "${guess}"?`;
}

function flatten(issue: z.core.$ZodIssue, base: Path): [Path, string][] {
  const path = [...base, ...issue.path];
  if (issue.code === 'unrecognized_keys') {
    const hint = (name: string): string =>
      issue.message ? fieldAdvice(name, issue.message.split(' ')) : 'Leave it out.';
    return issue.keys.slice(0, MOST_REPORTED).map((name) => [[...path, name], `Unknown field. ${hint(name)}`]);
  }
  if (issue.code === 'invalid_key') return issue.issues.flatMap((inner) => flatten(inner, path));
  if (issue.code === 'invalid_union') {
    // The branch of the right basic type is the one that was meant.
    const meant = issue.errors.find(
      (branch) => !branch.some(({ code, path: at }) => at.length === 0 && /^invalid_(type|value)$/.test(code)),
    );
    if (meant) return meant.flatMap((inner) => flatten(inner, path));
  }
  return [[path, sentence(issue.message)]];
}

export function parseInput<Schema extends z.ZodType>(schema: Schema, input: unknown): z.output<Schema> {
  checkPlainData(input);
  if (Array.isArray(input) && input.length > LIMITS.eventsPerPublish) {
    throw invalidField(
      'body',
      `Holds ${input.length} items, and the limit is ${LIMITS.eventsPerPublish}. Send several requests.`,
    );
  }
  const parsed = schema.safeParse(input, { error: plainMessage });
  if (parsed.success) return parsed.data;
  const details = new Map<string, string[]>();
  for (const [path, message] of parsed.error.issues.slice(0, MOST_REPORTED).flatMap((issue) => flatten(issue, []))) {
    details.set(dotted(path), [...(details.get(dotted(path)) ?? []), message]);
  }
  throw invalidFields(Object.fromEntries(details));
}
