/** A numbered log that keeps its newest `capacity` entries. */
export class Journal<Entry extends { seq: number }> {
  readonly #ring: Entry[] = [];
  #count = 0;

  constructor(readonly capacity: number) {}

  append(entry: Omit<Entry, 'seq'>): Entry {
    const numbered = { seq: this.#count + 1, ...entry } as Entry;
    this.#ring[this.#count++ % this.capacity] = numbered;
    return numbered;
  }

  /** Oldest first. If the first `seq` is over `after + 1`, entries have been dropped. */
  read(after: number, limit: number): Entry[] {
    const start = Math.max(after, this.#count - this.capacity);
    const length = Math.max(0, Math.min(this.#count - start, limit));
    return Array.from({ length }, (_, offset) => this.#ring[(start + offset) % this.capacity] as Entry);
  }
}
