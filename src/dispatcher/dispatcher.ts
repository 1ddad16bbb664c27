import { earliest } from '../clock.js';
import { type Job, SLOW_TIMER } from '../job.js';
import type { Context } from '../store/context.js';
import type { Claim } from '../store/hot/statements.js';
import { isStorageFault, type Signal } from '../store/store.js';
import { activePushSubscriptionIds } from '../store/subscriptions.js';
import { type AttemptResult, attemptDelivery } from './attempt.js';
import { Lanes } from './lanes.js';
import { observeResults } from './record.js';
import { pushLease, type RoundPlan, runRound } from './round.js';
import type { Sender } from './sender.js';

/** The pause before looking again at something that is due but that another transaction is dealing with. */
const CONTENDED_PAUSE = 10;

/** Sends what is due. Commits wake it; only on a shared database does it also look by a slow timer. */
export class Dispatcher implements Job {
  readonly #context: Context;
  readonly #sender: Sender;
  readonly #lanes: Lanes = new Lanes();
  readonly #sending = new Set<Promise<void>>();
  #results: AttemptResult[] = [];
  #rescanAt: number | null = 0;
  #sweepAt: number | null = null;
  #stopping = false;
  #wake: () => void = () => {};

  constructor(context: Context, sender: Sender) {
    this.#context = context;
    this.#sender = sender;
    context.store.onSignal((signal) => this.#hear(signal));
  }

  onWake(wake: () => void): void {
    this.#wake = wake;
  }

  async runDue(): Promise<number | null> {
    const now = this.#context.clock.now();
    if (this.#rescanAt !== null && this.#rescanAt <= now) await this.#rescan(now);
    const capacity = this.#capacity();
    const sweep = this.#sweepAt !== null && this.#sweepAt <= now;
    const plan: RoundPlan = {
      results: this.#results.splice(0),
      ready: this.#lanes.takeReady(now, capacity),
      sweep,
      capacity,
    };
    if (sweep || plan.results.length > 0 || plan.ready.length > 0) await this.#run(plan);
    return earliest(this.#lanes.nextWake(this.#capacity()), this.#sweepAt, this.#rescanAt);
  }

  async settled(): Promise<void> {
    while (this.#sending.size > 0) await Promise.all(this.#sending);
  }

  async stop(): Promise<void> {
    this.#stopping = true;
    await this.settled();
    if (this.#results.length > 0)
      await this.#run({ results: this.#results.splice(0), ready: [], sweep: false, capacity: 0 });
  }

  #capacity(): number {
    return this.#stopping ? 0 : this.#sender.capacity();
  }

  #hear(signal: Signal): void {
    if (signal.topic === 'queue') this.#lanes.wake(signal.subscriptionId, 0);
    else if (signal.topic === 'lease') this.#sweepAt = earliest(this.#sweepAt, signal.at);
    else if (signal.topic === 'all') this.#rescanAt = 0;
    else return;
    this.#wake();
  }

  /** Learns from the database what is waiting: at the start, and whenever signals may have been missed. */
  async #rescan(now: number): Promise<void> {
    const { store, settings } = this.#context;
    this.#rescanAt = store.shared ? now + Math.min(SLOW_TIMER, settings.deliveryTimeout) : null;
    try {
      const due = await store.read(async (db) => db.hot.nextDue(await activePushSubscriptionIds(db), null));
      for (const [id, at] of due) this.#lanes.wake(id, at);
      this.#sweepAt = 0;
    } catch (error) {
      this.#rescanAt = 0;
      throw error;
    }
  }

  async #run(plan: RoundPlan): Promise<void> {
    const context = this.#context;
    if (plan.sweep) this.#sweepAt = null;
    const round = await context.store
      .transaction((tx) => runRound(context, tx, this.#lanes, plan))
      .catch((error: unknown) => {
        this.#putBack(plan, error);
        throw error;
      });
    const now = context.clock.now();
    this.#lanes.remember(round.ids, round.subscriptions);
    for (const claim of round.claims) this.#send(claim);
    for (const id of round.full) this.#lanes.wake(id, 0);
    const progressed = round.claims.length > 0 || round.recorded.length > 0;
    const soonest = progressed ? 0 : now + CONTENDED_PAUSE;
    for (const [id, at] of round.askAgainAt) this.#lanes.wake(id, at > now ? at : Math.max(at, soonest));
    if (round.nextLeaseExpiry !== null)
      this.#sweepAt = earliest(this.#sweepAt, Math.max(round.nextLeaseExpiry, soonest));
    if (round.claims.length > 0) this.#sweepAt = earliest(this.#sweepAt, now + pushLease(context.settings));
    observeResults(context, round.recorded);
  }

  /** Keeps the work of a failed round for the next. A result that cannot be written is given up with its lease. */
  #putBack({ results, ready }: RoundPlan, error: unknown): void {
    const now = this.#context.clock.now();
    this.#results = [
      ...results.filter(({ lease }) => isStorageFault(error) || lease.leaseExpiresAt > now),
      ...this.#results,
    ];
    for (const id of ready) this.#lanes.wake(id, 0);
    // The commit may have landed although its answer was lost, leaving leases that nobody knows of.
    this.#sweepAt = 0;
  }

  #send(claim: Claim): void {
    const { clock, cipher } = this.#context;
    // This process stalled after claiming, and another may have sent it and what follows it by now.
    if (claim.leaseExpiresAt <= clock.now()) return;
    const target = this.#lanes.target(cipher, claim.subscriptionId);
    this.#lanes.addBusy(claim.subscriptionId, 1);
    const sending = attemptDelivery(this.#sender, clock, target, claim).then((result) => {
      this.#sending.delete(sending);
      this.#lanes.addBusy(claim.subscriptionId, -1);
      this.#results.push(result);
      this.#wake();
    });
    this.#sending.add(sending);
  }
}
