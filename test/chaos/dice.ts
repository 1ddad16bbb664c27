import { createHash } from 'node:crypto';

/** Seeded choices. Each part of a run has its own, so that timing in one cannot shift another's. */
export class Dice {
  #rolls = 0;

  constructor(readonly seed: string) {}

  fork(name: string | number): Dice {
    return new Dice(`${this.seed}/${name}`);
  }

  /** From `min` up to, not including, `max`. */
  between(min: number, max: number): number {
    const roll = createHash('sha256')
      .update(`${this.seed} ${this.#rolls++}`)
      .digest()
      .readUInt32BE();
    return min + Math.floor((roll / 2 ** 32) * (max - min));
  }

  percent(chance: number): boolean {
    return this.between(0, 100) < chance;
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[this.between(0, items.length)] as Item;
  }

  /** Deals every item once before any comes again. */
  deck<Item>(items: readonly Item[]): () => Item {
    let left: Item[] = [];
    return () => {
      if (left.length === 0) left = [...items];
      return left.splice(this.between(0, left.length), 1)[0] as Item;
    };
  }
}
