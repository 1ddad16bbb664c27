import { networkError } from '../../dispatcher/attempt-errors.js';
import type { Answer } from '../../dispatcher/sender.js';
import type { AttemptError } from '../../store/schema/values.js';

/** On its own network, Cloudflare answers with these in place of a receiver that it could not talk to. */
const SYSTEM_CODE_OF_STATUS: Record<number, string> = {
  521: 'ECONNREFUSED',
  522: 'ETIMEDOUT',
  523: 'EHOSTUNREACH',
  525: 'TLS_HANDSHAKE_FAILED',
  526: 'CERT_INVALID',
};

/** Status 530 stands for many faults. These two mean that the name was not found. */
const DNS_FAULT = /error code: 10(01|16)\b/;

/** The fault behind an answer that Cloudflare made up; `null` for a receiver's own answer. */
export function standInError({ status, body }: Answer, server: string | null): AttemptError | null {
  const code = status === 530 && DNS_FAULT.test(body) ? 'ENOTFOUND' : SYSTEM_CODE_OF_STATUS[status];
  return code && server === 'cloudflare' ? networkError(code) : null;
}

/** A Worker's `fetch` throws without a code, and with one message for a refused and for a dropped connection. */
export function thrownError(error: unknown): AttemptError {
  const unknown = networkError(undefined);
  if (!(error instanceof Error) || !/connection lost/i.test(error.message)) return unknown;
  return {
    code: unknown.code,
    message:
      "The connection was refused, or closed without an answer. Check that the receiver is running and listens on the URL's port.",
  };
}
