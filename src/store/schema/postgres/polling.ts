import { sql } from 'drizzle-orm';
import { index, pgTable, primaryKey, text } from 'drizzle-orm/pg-core';
import { count, flag, id, time } from './columns.js';

export const snapshots = pgTable(
  'snapshots',
  {
    accountId: id().notNull(),
    shelf: count().notNull(),
    id: id().notNull(),
    data: text(),
    isNew: flag(),
    createdAt: time(),
    openUntil: time(),
    removed: flag().notNull(),
    rollCall: count().notNull(),
  },
  (table) => [
    primaryKey({ columns: [table.accountId, table.shelf, table.id] }),
    index('snapshots_by_age').on(table.accountId, table.shelf, table.createdAt, table.removed),
    index('snapshots_open')
      .on(table.accountId, table.shelf, table.createdAt, table.openUntil)
      .where(sql`open_until is not null`),
  ],
);

export const pollStates = pgTable('poll_states', {
  accountId: id().primaryKey(),
  owner: id(),
  fence: count().notNull(),
  state: text(),
});

export const pollers = pgTable('pollers', {
  id: id().primaryKey(),
  expiresAt: time().notNull(),
});
