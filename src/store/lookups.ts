import { and, desc, eq, isNotNull, sql } from 'drizzle-orm';
import { matches } from './listing.js';
import type { Db } from './store.js';

/**
 * The last state read of a row, as JSON, whichever list it is on. The key has the shelf before the id,
 * so the query first hops from each of the account's shelves to the next.
 */
export async function findSnapshotData(
  { orm, tables: { snapshots } }: Db,
  accountId: string,
  id: string,
): Promise<string | null> {
  const lowest = sql`select min(s.shelf) from snapshots s where s.account_id = ${accountId}`;
  const shelves = sql`with recursive shelves(shelf) as (
    ${lowest} union all select (${lowest} and s.shelf > shelves.shelf) from shelves where shelves.shelf is not null
  ) select shelf from shelves`;
  const rows = await orm
    .select({ data: snapshots.data })
    .from(snapshots)
    .where(and(eq(snapshots.accountId, accountId), sql`${snapshots.shelf} in (${shelves})`, eq(snapshots.id, id)));
  return rows.find(({ data }) => data !== null)?.data ?? null;
}

/** Accounts that are being polled, and whose last read failed. */
export async function troubledAccountIds(
  { orm, tables: { accounts } }: Db,
  accountId: string | null,
  limit: number,
): Promise<string[]> {
  const rows = await orm
    .select({ id: accounts.id })
    .from(accounts)
    .where(
      and(
        matches(accounts.id, accountId),
        isNotNull(accounts.lastError),
        isNotNull(accounts.sealedKeys),
        eq(accounts.paused, false),
      ),
    )
    .orderBy(desc(accounts.id))
    .limit(limit);
  return rows.map(({ id }) => id);
}
