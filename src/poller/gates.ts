import { brokenContract, type Failure } from '../drgreen/failure.js';
import { type AnyPage, creationTimesOn, isLastPage, offsetOf } from './pages.js';
import type { Cursor, Lane, ListState } from './state.js';

const REPEATED_ROWS = 2000;

/** Why a well-formed page cannot be the one that was asked for; `null` if it can. */
export function pageFault(list: ListState, lane: Lane, cursor: Cursor, page: AnyPage): Failure | null {
  const fault = (field: string, found: string): Failure => ({
    ...brokenContract('gate', field, found).failure,
    attempts: 1,
  });
  if (page.rowCount > 0 && offsetOf(cursor, page) > 2 * list.stored + REPEATED_ROWS) {
    return fault('page', `The pages of ${list.name} repeat without end`);
  }
  if (lane !== 'head' || isLastPage(list, cursor, page)) return null;
  // Taking the oldest rows for the newest would make the whole history look new.
  const times = creationTimesOn(page);
  return (times[0] ?? 0) < (times.at(-1) ?? 0) ? fault('orderBy', `The ${list.name} did not come newest first`) : null;
}

/** The failure to report for the malformed rows of a page; `null` if it has none. */
export function rowFault(list: ListState, { setAside: [row] }: AnyPage): Failure | null {
  if (!row) return null;
  const found = `A row of ${list.name} has no usable "${row.field}", and is set aside while the others go on`;
  return { ...brokenContract('schema', row.field, found).failure, attempts: 1 };
}
