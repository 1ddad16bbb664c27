import { sha256 } from '@noble/hashes/sha2.js';
import { bytesToHex, utf8ToBytes } from '@noble/hashes/utils.js';
import type { Cipher } from '../cipher.js';
import { failed } from '../drgreen/failure.js';
import { type Keys, parseKeys, type Read } from '../drgreen/index.js';
import { openAccountKeys } from '../store/accounts.js';

export interface Credentials {
  sealedKeys: string;
  /** Tells one API key from another, without being one. */
  digest: string;
  /** Stored keys that cannot be used fail like keys that are refused. */
  keys: Read<Keys>;
}

export function openCredentials(cipher: Cipher, sealedKeys: string): Credentials {
  const texts = openAccountKeys(cipher, { sealedKeys }) ?? { apiKey: '', secretKey: '' };
  const parsed = parseKeys(texts);
  return {
    sealedKeys,
    digest: bytesToHex(sha256(utf8ToBytes(parsed.ok ? parsed.keys.apiKey : texts.apiKey))).slice(0, 16),
    keys: parsed.ok
      ? { ok: true, value: parsed.keys }
      : failed('request', 'unauthorized', parsed.message, { field: parsed.field }),
  };
}
