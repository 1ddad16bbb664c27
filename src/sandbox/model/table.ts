import type { Row } from './records.js';

const MAX_CACHED_VIEWS = 64;
/** Past this many changes between two reads, building the views anew is cheaper than mending them. */
const MAX_MENDS = 200;

interface View<R> {
  rows: R[];
  matches(row: R): boolean;
  sortKey(row: R): number;
}

/** Puts one new or changed row where it now belongs. */
function mend<R>({ rows, matches, sortKey }: View<R>, row: R): void {
  const keyAt = (index: number): number => sortKey(rows[index] ?? row);
  const [at, key, belongs] = [rows.indexOf(row), sortKey(row), matches(row)];
  if (at >= 0 && belongs && keyAt(at - 1) <= key && key <= keyAt(at + 1)) return;
  if (at >= 0) rows.splice(at, 1);
  if (!belongs) return;
  let [low, high] = [0, rows.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (keyAt(middle) <= key) low = middle + 1;
    else high = middle;
  }
  rows.splice(low, 0, row);
}

/** The rows of one list in creation order, with filtered views that are kept up to date, so a read sorts nothing. */
export class Table<R extends Row> {
  readonly #rows: R[] = [];
  readonly #views = new Map<string, View<R>>();
  #sorted = true;
  #mends = 0;

  add(row: R): void {
    if (row.createdAt < (this.#rows.at(-1)?.createdAt ?? 0)) this.#sorted = false;
    this.#rows.push(row);
    this.changed(row);
  }

  changed(row: R): void {
    if (++this.#mends === MAX_MENDS) this.#views.clear();
    for (const view of this.#views.values()) mend(view, row);
  }

  all(): readonly R[] {
    if (!this.#sorted) this.#rows.sort((a, b) => a.createdAt - b.createdAt);
    this.#sorted = true;
    return this.#rows;
  }

  /** `name` must stand for everything that the two functions depend on. The result changes with the table. */
  view(name: string, matches: View<R>['matches'], sortKey: View<R>['sortKey'] = (row) => row.createdAt): readonly R[] {
    this.#mends = 0;
    const cached = this.#views.get(name);
    if (cached) return cached.rows;
    if (this.#views.size >= MAX_CACHED_VIEWS) this.#views.clear();
    const rows = this.all().filter(matches);
    this.#views.set(name, { rows: rows.sort((a, b) => sortKey(a) - sortKey(b)), matches, sortKey });
    return rows;
  }

  where<F extends keyof R & string>(field: F, value: R[F]): readonly R[] {
    return this.view(`${field} is ${value}`, (row) => row[field] === value);
  }
}
