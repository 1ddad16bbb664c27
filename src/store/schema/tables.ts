import type { Table } from 'drizzle-orm';
import type * as postgres from './postgres/index.js';
import type * as sqlite from './sqlite/index.js';

type SqliteTables = typeof sqlite;
type PostgresTables = typeof postgres;
type Rows<Schema> = { [Name in keyof Schema]: Schema[Name] extends { $inferSelect: infer Row } ? Row : never };
type Same<Left, Right> = [Left, Right] extends [Right, Left] ? true : false;
type Checked<_Matches extends true, Result> = Result;

/** Queries are typed against the SQLite schema. This stops compiling when the PostgreSQL rows differ from it. */
export type Tables = Checked<Same<Rows<SqliteTables>, Rows<PostgresTables>>, SqliteTables>;

export type Row<Name extends keyof Tables> = Tables[Name]['$inferSelect'];

/** For code that treats every table alike. */
export type AnyTable = Table;
