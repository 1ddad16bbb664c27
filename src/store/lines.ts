import { and, eq } from 'drizzle-orm';
import type { LineEnd } from './hot/statements.js';
import type { Row } from './schema/tables.js';
import type { Tx } from './store.js';
import type { SubscriptionRow } from './subscriptions.js';

/*
 * One resource's pending deliveries to one subscription form a line. One of them holds it, and can be claimed.
 * The others wait without a due time, so a claim never has to step over them. The subscription must be locked.
 */

type Entrant = Pick<Row<'deliveries'>, 'subscriptionId' | 'line' | 'background' | 'turn' | 'dueAt'>;

/** Workers may claim only some types, and an unclaimed type would hold a line for ever; so pull must ask for lines. */
export function formsLines(subscription: Pick<SubscriptionRow, 'transport' | 'ordered'>): boolean {
  return subscription.transport === 'push' || subscription.ordered;
}

function lineKey({ subscriptionId, line }: Pick<Entrant, 'subscriptionId' | 'line'>): string {
  return `${subscriptionId} ${line}`;
}

/** Gives each entrant that has a line its turn, in the order given, by changing it in place. The caller stores them. */
export async function joinLines({ orm, hot, tables: { deliveries } }: Tx, entrants: readonly Entrant[]): Promise<void> {
  const lines = [...new Set(entrants.map(({ line }) => line).filter((line) => line !== null))];
  if (lines.length === 0) return;
  const holders = await orm
    .select({ subscriptionId: deliveries.subscriptionId, line: deliveries.line, background: deliveries.background })
    .from(deliveries)
    .where(
      and(
        hot.isIn(deliveries.subscriptionId, [...new Set(entrants.map(({ subscriptionId }) => subscriptionId))]),
        hot.isIn(deliveries.line, lines),
        eq(deliveries.turn, 'holding'),
      ),
    );
  const held = new Map(holders.map((holder) => [lineKey(holder), holder.background]));
  for (const entrant of entrants) {
    if (entrant.line === null) continue;
    const holderInBackground = held.get(lineKey(entrant));
    entrant.turn = holderInBackground === undefined ? 'holding' : 'waiting';
    if (entrant.turn === 'waiting') entrant.dueAt = null;
    held.set(lineKey(entrant), (holderInBackground ?? true) && entrant.background);
    if (holderInBackground && !entrant.background) {
      // A live event must not wait for the end of a long replay.
      const sameLine = and(eq(deliveries.subscriptionId, entrant.subscriptionId), eq(deliveries.line, entrant.line));
      await orm
        .update(deliveries)
        .set({ background: false })
        .where(and(sameLine, eq(deliveries.turn, 'holding')));
    }
  }
}

/** Lets the next in line go, after these deliveries have been stored without a turn. */
export function advanceLinesOf(
  { hot }: Tx,
  left: readonly Pick<Entrant, 'subscriptionId' | 'line' | 'background'>[],
  now: number,
): Promise<void> {
  return hot.advanceLines(
    left.filter((delivery): delivery is LineEnd => delivery.line !== null),
    now,
  );
}
