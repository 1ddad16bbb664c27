import { drizzle } from 'drizzle-orm/durable-sqlite';
import { type PrepareSqlite, sqliteStatements } from '../../store/hot/sqlite.js';
import * as tables from '../../store/schema/sqlite/index.js';
import { createSerialQueue } from '../../store/serial-queue.js';
import type { Db, Driver } from '../../store/store.js';

/** The platform caches statements by their text. */
function statementsOn(sql: SqlStorage): PrepareSqlite {
  return (text) => ({
    rows: (parameters) => [...sql.exec(text, ...parameters).raw()],
    run: (parameters) => sql.exec(text, ...parameters).rowsWritten > 0,
  });
}

export function durableObjectDriver(storage: DurableObjectStorage): Driver {
  // Drizzle's builders can be awaited on a synchronous driver too, which is all that the queries do.
  const orm = drizzle(storage, { casing: 'snake_case' }) as unknown as Db['orm'];
  const db: Db = { orm, tables, hot: sqliteStatements(statementsOn(storage.sql)) };
  const enqueue = createSerialQueue();
  return {
    shared: false,
    read: (work) => enqueue(() => work(db)),
    transaction: (work) => enqueue(() => storage.transaction(() => work(db))),
    close: async () => {},
  };
}
