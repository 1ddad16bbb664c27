import { bigint, boolean, customType, doublePrecision } from 'drizzle-orm/pg-core';

// Return types are left to inference here: Drizzle derives every row type from them.

/** Ids must sort by their bytes, whatever the database's locale. */
export const id = customType<{ data: string }>({ dataType: () => 'varchar(1000) COLLATE "C"' });
export const time = () => bigint({ mode: 'number' });
export const count = () => bigint({ mode: 'number' });
export const fraction = () => doublePrecision();
export const flag = () => boolean();

/** Text rather than jsonb, which reorders keys and refuses `\u0000`. */
export const json = <Value>() =>
  customType<{ data: Value; driverData: string }>({
    dataType: () => 'text',
    toDriver: (value) => JSON.stringify(value),
    fromDriver: (stored) => JSON.parse(stored),
  })();
