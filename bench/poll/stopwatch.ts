import type { Kind, PlannedChange } from './workload.js';

/** Makes planned changes as their time comes, and times how long each takes to be noticed. */
export class Stopwatch {
  readonly lags = new Map<Kind, number[]>();
  readonly #ahead: PlannedChange[];
  readonly #unnoticed = new Map<string, PlannedChange>();

  constructor(
    changes: PlannedChange[],
    readonly start: number,
  ) {
    this.#ahead = [...changes];
  }

  get isDone(): boolean {
    return this.#ahead.length === 0 && this.#unnoticed.size === 0;
  }

  /** Called before each request, which is the first moment at which a change could show. */
  catchUp(now: number): void {
    while (this.#ahead[0] && this.start + this.#ahead[0].offset <= now) {
      const change = this.#ahead.shift() as PlannedChange;
      this.#unnoticed.set(change.make(), change);
    }
  }

  notice(id: string, at: number): void {
    const change = this.#unnoticed.get(id);
    if (!change) return;
    this.#unnoticed.delete(id);
    this.lags.set(change.kind, [...(this.lags.get(change.kind) ?? []), at - this.start - change.offset]);
  }
}

export function p95(values: number[] = []): number | null {
  return values.toSorted((a, b) => a - b)[Math.ceil(values.length * 0.95) - 1] ?? null;
}
