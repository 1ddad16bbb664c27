import { integer, real, text } from 'drizzle-orm/sqlite-core';

// Return types are left to inference here: Drizzle derives every row type from them.
export const id = () => text();
export const time = () => integer();
export const count = () => integer();
export const fraction = () => real();
export const flag = () => integer({ mode: 'boolean' });
export const json = <Value>() => text({ mode: 'json' }).$type<Value>();
