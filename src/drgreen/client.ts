import { Budget } from './budget.js';
import { brokenContract, type Read } from './failure.js';
import { type Page, parsePage, parseSummary, type Summary } from './pages.js';
import { type Filters, type Paging, toSearchParams } from './queries.js';
import type { ListName, Rows } from './rows.js';
import { createTransport, type TransportOptions } from './transport.js';

export interface DrGreenClientOptions extends TransportOptions {
  /** Requests a second, retries included. 1 unless set. */
  rate?: number;
  /** The source of jitter, from 0 up to 1, for runs that must repeat exactly. */
  random?: () => number;
}

/** Reads of one account. They run one at a time, send only GET, and never throw. */
export interface DrGreenClient {
  list<L extends ListName>(list: L, query: Paging & Filters[L]): Promise<Read<Page<Rows[L]>>>;
  summary(list: 'orders' | 'clients'): Promise<Read<Summary>>;
  /** One signed read, which shows that Dr Green accepts the keys. */
  checkKeys(): Promise<Read<null>>;
  /** One unsigned read, which shows that the base URL is the API's. */
  checkHealth(): Promise<Read<null>>;
  /** The earliest time of the next request, in epoch milliseconds. */
  notBefore(): number;
  /** Moves `notBefore` later, to where another process left off. A read waits for it for about a minute at most. */
  deferUntil(time: number): void;
}

/**
 * @example
 * const client = createDrGreenClient({ baseUrl, keys, clock: systemClock, fetch });
 * const read = await client.list('orders', { page: 1, take: 200, orderBy: 'desc' });
 * if (read.ok) compare(read.value.rows);
 * else log.warn(read.failure.message);
 */
export function createDrGreenClient(options: DrGreenClientOptions): DrGreenClient {
  const budget = new Budget(options.clock, options.rate ?? 1, options.random ?? Math.random);
  const read = createTransport(options, budget);
  const passed: Read<null> = { ok: true, value: null };
  return {
    list: (list, query) =>
      read({ path: `/dapp/${list}`, query: toSearchParams(query), parse: (data) => parsePage(list, query.page, data) }),
    summary: (list) => read({ path: `/dapp/${list}/summary`, parse: parseSummary }),
    checkKeys: () =>
      read({
        path: '/dapp/dashboard/summary',
        parse: (data) =>
          typeof data === 'object' ? passed : brokenContract('schema', 'data', 'The answer is no summary'),
      }),
    checkHealth: () => read({ path: '/public/healthStatus', unsigned: true, parse: () => passed }),
    notBefore: () => budget.notBefore,
    deferUntil: (time) => budget.deferUntil(time),
  };
}
