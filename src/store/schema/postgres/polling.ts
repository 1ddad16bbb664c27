import { pgTable, primaryKey, text } from 'drizzle-orm/pg-core';
import { id } from './columns.js';

export const snapshots = pgTable(
  'snapshots',
  { accountId: id().notNull(), list: id().notNull(), id: id().notNull(), state: text().notNull() },
  (table) => [primaryKey({ columns: [table.accountId, table.list, table.id] })],
);
