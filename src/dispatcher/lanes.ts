import type { Cipher } from '../cipher.js';
import { earliest } from '../clock.js';
import type { Tx } from '../store/store.js';
import { findSubscriptions, type SubscriptionRow } from '../store/subscriptions.js';
import { freeSlots } from './allowance.js';
import { type Target, targetOf } from './prepare.js';
import type { LockedSubscriptions } from './record.js';

/** Subscriptions that one transaction takes on, so that it stays short however many have work. */
const LANES_PER_ROUND = 200;

/**
 * What this process remembers about each push subscription: when to look at its queue, its requests under way,
 * and a decrypted copy of it. All of it can be rebuilt from the database.
 */
export class Lanes {
  readonly #wakeAt = new Map<string, number>();
  readonly #busy = new Map<string, number>();
  readonly #copies = new Map<string, { subscription: SubscriptionRow; target: Target | null }>();
  #totalBusy = 0;

  wake(id: string, at: number): void {
    this.#wakeAt.set(id, Math.min(at, this.#wakeAt.get(id) ?? at));
  }

  addBusy(id: string, change: 1 | -1): void {
    const busy = (this.#busy.get(id) ?? 0) + change;
    if (busy === 0) this.#busy.delete(id);
    else this.#busy.set(id, busy);
    this.#totalBusy += change;
  }

  /** `promised` counts the requests that other subscriptions are about to start. */
  freeSlots(subscription: SubscriptionRow, capacity: number, promised: number = 0): number {
    return freeSlots(subscription, {
      own: this.#busy.get(subscription.id) ?? 0,
      total: this.#totalBusy + promised,
      capacity,
    });
  }

  #hasRoom(id: string, capacity: number): boolean {
    const copy = this.#copies.get(id);
    return copy ? this.freeSlots(copy.subscription, capacity) > 0 : this.#totalBusy < capacity;
  }

  /** Takes the lanes that are due and have a free slot. A full one is left out before any query. */
  takeReady(now: number, capacity: number): string[] {
    const ready: string[] = [];
    for (const [id, at] of this.#wakeAt) {
      if (at > now || !this.#hasRoom(id, capacity)) continue;
      this.#wakeAt.delete(id);
      if (ready.push(id) === LANES_PER_ROUND) break;
    }
    return ready;
  }

  /** A full lane does not count: the end of one of its requests wakes the dispatcher. */
  nextWake(capacity: number): number | null {
    let next: number | null = null;
    for (const [id, at] of this.#wakeAt) if (this.#hasRoom(id, capacity)) next = earliest(next, at);
    return next;
  }

  /** Locks subscriptions, and reads only those that changed since their copy was made. */
  async lock(tx: Tx, ids: readonly string[]): Promise<LockedSubscriptions> {
    const revisions = await tx.hot.lockSubscriptions(ids);
    const stale = [...revisions].filter(([id, revision]) => this.#copies.get(id)?.subscription.revision !== revision);
    const fresh = new Map(
      (
        await findSubscriptions(
          tx,
          stale.map(([id]) => id),
        )
      ).map((row) => [row.id, row]),
    );
    const locked: LockedSubscriptions = new Map();
    for (const id of ids) {
      const subscription = revisions.has(id) ? (fresh.get(id) ?? this.#copies.get(id)?.subscription) : undefined;
      if (subscription) locked.set(id, subscription);
    }
    return locked;
  }

  /** Keeps the subscriptions of a transaction that has committed. */
  remember(ids: readonly string[], subscriptions: LockedSubscriptions): void {
    for (const id of ids) {
      const subscription = subscriptions.get(id);
      if (subscription?.transport !== 'push') this.#copies.delete(id);
      else if (this.#copies.get(id)?.subscription !== subscription)
        this.#copies.set(id, { subscription, target: null });
    }
  }

  target(cipher: Cipher, id: string): Target {
    const copy = this.#copies.get(id);
    if (!copy) throw new Error(`${id} was claimed for without being remembered`);
    copy.target ??= targetOf(cipher, copy.subscription);
    return copy.target;
  }
}
