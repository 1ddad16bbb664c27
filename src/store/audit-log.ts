import { and, desc } from 'drizzle-orm';
import { inReach, matches, type Page, type PageRequest, pastCursor, type Reach, toPage } from './listing.js';
import type { Row } from './schema/tables.js';
import type { Db, Tx } from './store.js';

export type AuditRow = Row<'auditLog'>;

export async function insertAuditEntry({ orm, tables }: Tx, row: AuditRow): Promise<void> {
  await orm.insert(tables.auditLog).values(row);
}

export async function listAuditEntries(
  { orm, tables: { auditLog } }: Db,
  reach: Reach,
  query: PageRequest & { resourceId?: string },
): Promise<Page<AuditRow>> {
  const rows = await orm
    .select()
    .from(auditLog)
    .where(
      and(inReach(auditLog, reach), matches(auditLog.resourceId, query.resourceId), pastCursor(auditLog.id, query)),
    )
    .orderBy(desc(auditLog.id))
    .limit(query.limit + 1);
  return toPage(rows, query);
}
