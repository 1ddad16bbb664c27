import type { Failure } from './failure.js';

/** The result of one check. It holds counts and field names, but no row value and no key. */
export interface Finding {
  /** `keys`, `base-url`, `reachable`, `signed-read`, `page-size`, or what was read: `orders`, `strains:ZAF`, ... */
  check: string;
  status: 'ok' | 'warning' | 'failed';
  found: string;
  /** What to do about it; `null` when all is well. */
  advice: string | null;
}

export function passed(check: string, found: string): Finding {
  return { check, status: 'ok', found, advice: null };
}

export function warning(check: string, found: string, advice: string): Finding {
  return { check, status: 'warning', found, advice };
}

/** For a message whose first sentence says what happened, and whose others say what to do. */
export function fault(check: string, message: string): Finding {
  const [found = message, ...advice] = message.split(/(?<=\.) /);
  return { check, status: 'failed', found, advice: advice.join(' ') };
}

export function faultOf(check: string, { message, retryAfterMs }: Failure): Finding {
  const wait = retryAfterMs ? ` The server asked for a pause of ${Math.ceil(retryAfterMs / 1000)} s.` : '';
  return fault(check, message + wait);
}
