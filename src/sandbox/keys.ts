import { createPrivateKey, createPublicKey, generateKeyPairSync, type KeyObject } from 'node:crypto';
import { SandboxError } from './model/sandbox-error.js';

/** As Dr Green issues them: base64 of an SPKI and of a PKCS#8 PEM. */
export interface KeyPair {
  apiKey: string;
  secretKey: string;
}

function importSecret(secretKey: string): KeyObject {
  const refusal = new SandboxError(400, 'The secret key is not base64 of a secp256k1 PEM, as the sandbox prints it.');
  try {
    const key = createPrivateKey(Buffer.from(secretKey, 'base64'));
    if (key.asymmetricKeyDetails?.namedCurve === 'secp256k1') return key;
  } catch {
    throw refusal;
  }
  throw refusal;
}

/** A new pair, or the pair that `secretKey` belongs to. */
export function issueKeys(secretKey?: string): { keys: KeyPair; publicKey: KeyObject } {
  const privateKey =
    secretKey === undefined
      ? generateKeyPairSync('ec', { namedCurve: 'secp256k1' }).privateKey
      : importSecret(secretKey);
  const publicKey = createPublicKey(privateKey);
  const keys = {
    apiKey: Buffer.from(publicKey.export({ type: 'spki', format: 'pem' })).toString('base64'),
    secretKey: Buffer.from(privateKey.export({ type: 'pkcs8', format: 'pem' })).toString('base64'),
  };
  return { keys, publicKey };
}
