import { equalBytes } from '@noble/curves/utils.js';
import { hmac } from '@noble/hashes/hmac.js';
import { sha256 } from '@noble/hashes/sha2.js';
import type { WebhookEvent } from '../events/catalogue.js';
import { decodeSecret, SECRET_FORMAT, toBase64 } from '../signing/secret.js';
import { type Hmac, sign } from '../signing/signature.js';

const TOLERANCE_SECONDS = 300;
const encoder = new TextEncoder();

const portableHmac: Hmac = (key: Uint8Array, content: string): string =>
  toBase64(hmac(sha256, key, encoder.encode(content)));

export function verifyWebhook(
  body: string,
  headers: Record<string, string | string[] | undefined>,
  secret: string,
): WebhookEvent {
  const key = decodeSecret(secret);
  if (!key) throw new Error(`The secret must be ${SECRET_FORMAT}.`);
  const timestamp = Number(headers['webhook-timestamp']);
  if (!(Math.abs(Date.now() / 1000 - timestamp) <= TOLERANCE_SECONDS))
    throw new Error('The timestamp is too far from now.');
  const expected = encoder.encode(sign(portableHmac, key, { id: String(headers['webhook-id']), timestamp, body }));
  const entries = String(headers['webhook-signature']).split(' ');
  if (!entries.some((entry) => equalBytes(encoder.encode(entry), expected)))
    throw new Error('The signature does not match.');
  return JSON.parse(body);
}
