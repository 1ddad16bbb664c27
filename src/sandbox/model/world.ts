import type { Clock } from '../../clock.js';
import { Journal } from './journal.js';
import type { Change } from './records.js';

const MAX_HISTORY = 2_000_000;

/** What all holders share: time, the history, and ids that repeat from a seed. */
export class World {
  readonly history: Journal<Change> = new Journal(MAX_HISTORY);
  #state: number;
  #serial = 0;

  constructor(
    readonly clock: Pick<Clock, 'now'>,
    seed: number,
  ) {
    this.#state = seed >>> 0;
  }

  /** A 32-bit number: a Weyl sequence through MurmurHash3's finaliser, so none repeats within 2^32 draws. */
  draw(): number {
    this.#state = (this.#state + 0x9e3779b9) >>> 0;
    const once = Math.imul(this.#state ^ (this.#state >>> 16), 0x85ebca6b);
    const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
    return (twice ^ (twice >>> 16)) >>> 0;
  }

  serial(): number {
    return ++this.#serial;
  }

  uuid(): string {
    const word = (): string => (0x1_0000_0000 + this.draw()).toString(16).slice(1);
    const [first, middle, last] = [word(), word(), word()];
    return [first, middle.slice(0, 4), `4${middle.slice(5)}`, '8000', `${middle.slice(2, 6)}${last}`].join('-');
  }
}
