import { type Document, isAlias, isMap, isScalar, LineCounter, parseDocument, visit, type YAMLError } from 'yaml';
import type { z } from 'zod';
import { describeError, UsageError } from '../../errors.js';
import type { Variables } from '../../settings.js';
import { printable } from '../remote/terminal.js';
import { configSchema, type WorkerConfig } from './config-schema.js';

const MOST_REPORTED = 20;

interface Mistake {
  offset: number;
  message: string;
}

const SYNTAX_ADVICE: Partial<Record<YAMLError['code'], string>> = {
  TAB_AS_INDENT: 'Indent with spaces, not tabs.',
  DUPLICATE_KEY: 'This key is given twice. Remove one.',
  MULTIPLE_DOCS: 'A second document starts here. Remove the "---".',
  BLOCK_AS_IMPLICIT_KEY: 'Check the indentation, and put a value that holds ": " in quotes.',
};

function syntaxMistakes(document: Document): Mistake[] {
  // Only the first: the rest tend to follow from it.
  const mistakes = [...document.errors, ...document.warnings].slice(0, 1).map(({ code, pos, message }) => ({
    offset: pos[0],
    message: SYNTAX_ADVICE[code] ?? `${message}. Check the quotes and the indentation.`,
  }));
  visit(document, {
    Alias(_key, alias): symbol | undefined {
      if (alias.resolve(document)) return undefined;
      mistakes.unshift({
        offset: alias.range?.[0] ?? 0,
        message: `YAML reads a leading * as an alias. Put it in quotes: "*".`,
      });
      return visit.BREAK;
    },
  });
  return mistakes.slice(0, 1);
}

/** Where the deepest key of a path stands. */
function offsetOf(document: Document, path: readonly PropertyKey[]): number {
  let node: unknown = document.contents;
  let offset = document.contents?.range?.[0] ?? 0;
  for (const step of path) {
    const map = isAlias(node) ? node.resolve(document) : node;
    const pair = isMap(map) ? map.items.find(({ key }) => isScalar(key) && key.value === step) : undefined;
    if (!pair || !isScalar(pair.key)) break;
    offset = pair.key.range?.[0] ?? offset;
    node = pair.value;
  }
  return offset;
}

function mistakeOf(document: Document, issue: z.core.$ZodIssue): Mistake {
  const path = issue.code === 'unrecognized_keys' ? [...issue.path, ...issue.keys.slice(0, 1)] : issue.path;
  const message = (issue.code === 'invalid_key' && issue.issues[0]?.message) || issue.message;
  const name = path.findLast((step) => typeof step === 'string');
  return {
    offset: offsetOf(document, path),
    message: name === undefined ? message : `${name.slice(0, 100)}: ${message}`,
  };
}

/** A page or a chat puts no-break spaces where the indentation was; YAML would take them for part of a key. */
function withPlainIndentation(text: string): string {
  return text.replace(/^[ \u00a0]+/gm, (indentation) => ' '.repeat(indentation.length));
}

/** Reads a worker's YAML. Every complaint names its line. */
export function parseWorkerConfig(text: string, file: string, variables: Variables): WorkerConfig {
  const lineCounter = new LineCounter();
  // The failsafe schema keeps 007, 1.10 and `no` as they were written.
  const document = parseDocument(withPlainIndentation(text), {
    lineCounter,
    schema: 'failsafe',
    merge: true,
    prettyErrors: false,
    logLevel: 'error',
  });
  const refusal = (mistakes: Mistake[]): UsageError => {
    const lines = mistakes
      .sort((left, right) => left.offset - right.offset)
      .slice(0, MOST_REPORTED)
      .map(({ offset, message }) =>
        printable(`${file}, line ${Math.max(lineCounter.linePos(offset).line, 1)}: ${message}`),
      );
    return new UsageError(lines.length > 1 ? ['The file has mistakes:', ...lines].join('\n  ') : lines.join());
  };
  const syntax = syntaxMistakes(document);
  if (syntax.length > 0) throw refusal(syntax);
  let contents: unknown;
  try {
    contents = document.toJS();
  } catch (error) {
    throw refusal([{ offset: 0, message: `${describeError(error)}.` }]);
  }
  const parsed = configSchema(variables).safeParse(contents);
  if (parsed.success) return parsed.data;
  throw refusal(parsed.error.issues.map((issue) => mistakeOf(document, issue)));
}
