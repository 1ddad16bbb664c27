/** Where a read stopped: at the HTTP exchange, the JSON envelope, the shape of `data`, or a check of its sense. */
export type FailureStep = 'request' | 'envelope' | 'schema' | 'gate';

export type FailureKind =
  /** 401 or 403. One alone does not prove that the key is revoked. */
  | 'unauthorized'
  | 'rate_limited'
  /** 5xx. */
  | 'unavailable'
  | 'network'
  | 'timeout'
  /** 404 or a redirect: the base URL is not the API's. */
  | 'wrong_url'
  /** Any other 4xx. `field` is the query parameter that was refused, if the answer names one. */
  | 'rejected'
  | 'too_large'
  /** A 2xx answer that is not what the API promises. */
  | 'contract'
  /** Aborted or vetoed by the caller; says nothing about Dr Green. */
  | 'cancelled';

export interface Failure {
  step: FailureStep;
  kind: FailureKind;
  field: string | null;
  /** HTTP requests made. */
  attempts: number;
  status: number | null;
  /** What happened and what to do. Never holds text from the response, a key or a signature. */
  message: string;
  /** From `Retry-After`: the caller must send nothing for this long. */
  retryAfterMs: number | null;
}

export type Failed = { ok: false; failure: Failure };
export type Read<T> = { ok: true; value: T } | Failed;

export function failed(step: FailureStep, kind: FailureKind, message: string, details: Partial<Failure> = {}): Failed {
  return {
    ok: false,
    failure: { step, kind, field: null, attempts: 0, status: null, message, retryAfterMs: null, ...details },
  };
}

export function brokenContract(step: FailureStep, field: string | null, found: string): Failed {
  const advice = 'Check the base URL and any proxy on the way; if they are right, the API may have changed.';
  return failed(step, 'contract', `${found}. ${advice}`, { field });
}
