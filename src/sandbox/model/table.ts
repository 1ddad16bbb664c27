import type { Row } from './records.js';

const MAX_CACHED_VIEWS = 64;

/** The rows of one list in creation order, with filtered views that last until the next change. */
export class Table<R extends Row> {
  readonly #rows: R[] = [];
  readonly #views = new Map<string, readonly R[]>();
  #sorted = true;

  add(row: R): void {
    if (row.createdAt < (this.#rows.at(-1)?.createdAt ?? 0)) this.#sorted = false;
    this.#rows.push(row);
    this.changed();
  }

  changed(): void {
    if (this.#views.size > 0) this.#views.clear();
  }

  all(): readonly R[] {
    if (!this.#sorted) this.#rows.sort((a, b) => a.createdAt - b.createdAt);
    this.#sorted = true;
    return this.#rows;
  }

  /** `key` must name everything that `build` depends on. */
  view(key: string, build: (rows: readonly R[]) => readonly R[]): readonly R[] {
    const view = this.#views.get(key) ?? build(this.all());
    if (this.#views.size >= MAX_CACHED_VIEWS) this.changed();
    this.#views.set(key, view);
    return view;
  }

  where<F extends keyof R & string>(field: F, value: R[F]): readonly R[] {
    return this.view(`${field} is ${value}`, (rows) => rows.filter((row) => row[field] === value));
  }
}
