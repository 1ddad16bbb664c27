import { and, eq } from 'drizzle-orm';
import type { Tx } from './store.js';

/** Deletes about `limit` rows of what the poller kept for a deleted account, and says whether more may be left. */
export async function purgePollData(
  { orm, hot, tables: { snapshots } }: Tx,
  accountId: string,
  limit: number,
): Promise<boolean> {
  const ofAccount = eq(snapshots.accountId, accountId);
  const rows = await orm.select({ id: snapshots.id }).from(snapshots).where(ofAccount).limit(limit);
  await orm.delete(snapshots).where(
    and(
      ofAccount,
      hot.isIn(
        snapshots.id,
        rows.map(({ id }) => id),
      ),
    ),
  );
  return rows.length === limit;
}
