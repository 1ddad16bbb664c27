import { Webhook } from 'standardwebhooks';
import type { EventType } from '../../src/events/catalogue.js';
import { exampleOf } from '../../src/events/envelope.js';
import { generateSecret } from '../../src/signing/secret.js';

export const SECRET = generateSecret();

export const bodyOf = (type: EventType) => JSON.stringify(exampleOf(type));

/** Signed by the reference library, so that the SDK is not checked against itself. */
export function signedHeaders(body: string, { secret = SECRET, at = Date.now() } = {}) {
  return {
    'content-type': 'application/json',
    'webhook-id': 'evt_1',
    'webhook-timestamp': String(Math.floor(at / 1000)),
    'webhook-signature': new Webhook(secret).sign('evt_1', new Date(at), body),
    'greenhook-delivery-id': 'dlv_1',
    'greenhook-attempt': '3',
  };
}

export const signedPost = (body: string) => ({ method: 'POST', headers: signedHeaders(body), body });
