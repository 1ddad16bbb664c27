import { primaryKey, sqliteTable, text } from 'drizzle-orm/sqlite-core';
import { id } from './columns.js';

/** The last state read of each upstream row. */
export const snapshots = sqliteTable(
  'snapshots',
  { accountId: id().notNull(), list: id().notNull(), id: id().notNull(), state: text().notNull() },
  (table) => [primaryKey({ columns: [table.accountId, table.list, table.id] })],
);
