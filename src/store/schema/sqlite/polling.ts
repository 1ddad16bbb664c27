import { sql } from 'drizzle-orm';
import { index, primaryKey, sqliteTable, text } from 'drizzle-orm/sqlite-core';
import { count, flag, id, time } from './columns.js';

/** The last state read of each upstream row. It is written only when that state changes. */
export const snapshots = sqliteTable(
  'snapshots',
  {
    accountId: id().notNull(),
    /** One list under one NFT, or one country's catalogue. The poll state says which. */
    shelf: count().notNull(),
    id: id().notNull(),
    /** The row as events show it, in JSON; `null` if it has only ever been malformed. */
    data: text(),
    /** Whether a row without data is owed a `created`; `null` if its creation time will tell. */
    isNew: flag(),
    createdAt: time(),
    /** Until then the row is likely to change, and is read at the quick cadence. */
    openUntil: time(),
    removed: flag().notNull(),
    /** The last roll call that found it. */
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

/** Where the polling of each account stands, and who does it. */
export const pollStates = sqliteTable('poll_states', {
  accountId: id().primaryKey(),
  /** A poller's id. The account is free if that poller has no row. */
  owner: id(),
  /** Rises with each commit and each change of owner. A commit must name the value that it started from. */
  fence: count().notNull(),
  /** The poller's own JSON; `null` before the first read. */
  state: text(),
});

/** The replicas that poll a shared database. One row is the lease on all of a replica's accounts. */
export const pollers = sqliteTable('pollers', {
  id: id().primaryKey(),
  expiresAt: time().notNull(),
});
