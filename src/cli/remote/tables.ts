import { print, printable } from './terminal.js';

const WIDEST_CELL = 100;

/** From a column's heading to its value in a row. */
export type Columns<Row> = Record<string, (row: Row) => unknown>;

function textOf(value: unknown): string {
  if (value === null || value === undefined || value === '') return '-';
  if (Array.isArray(value) && value.every((item) => typeof item !== 'object')) return value.join(', ') || '[]';
  return typeof value === 'object' ? JSON.stringify(value) : String(value);
}

function cellOf(value: unknown): string {
  const text = printable(textOf(value));
  return text.length > WIDEST_CELL ? `${text.slice(0, WIDEST_CELL - 1).toWellFormed()}…` : text;
}

/** Gives a function that prints rows as they come, under one heading. A column only ever grows. */
export function tablePrinter<Row>(columns: Columns<Row>): (rows: readonly Row[]) => void {
  let heading = [Object.keys(columns)];
  const widths: number[] = [];
  return (rows: readonly Row[]): void => {
    if (rows.length === 0) return;
    const lines = [...heading, ...rows.map((row) => Object.values(columns).map((pick) => cellOf(pick(row))))];
    heading = [];
    for (const cells of lines)
      for (const [index, cell] of cells.entries()) widths[index] = Math.max(widths[index] ?? 0, cell.length);
    for (const cells of lines)
      print(
        cells
          .map((cell, index) => cell.padEnd(widths[index] ?? 0))
          .join('  ')
          .trimEnd(),
      );
  };
}

function flatten(value: unknown, path: string): [string, string][] {
  const members = typeof value === 'object' && value !== null ? Object.entries(value) : [];
  const nested = members.length > 0 && !(Array.isArray(value) && value.every((item) => typeof item !== 'object'));
  if (!nested) return [[printable(path), textOf(value)]];
  return members.flatMap(([name, member]) => flatten(member, path ? `${path}.${name}` : name));
}

/** One resource, a field to a line, with nothing cut short. */
export function printFields(resource: object): void {
  const fields = flatten(resource, '');
  const width = fields.reduce((widest, [path]) => Math.min(Math.max(widest, path.length), WIDEST_CELL), 0);
  for (const [path, text] of fields) print(`${path.padEnd(width)}  ${text}`);
}
