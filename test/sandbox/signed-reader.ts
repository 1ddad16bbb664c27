import { sign } from 'node:crypto';
import type { KeyPair, Sandbox } from '../../src/sandbox/index.js';

/** Reads the sandbox as an integrator would, with none of the bridge's code. */
export function signedReader(sandbox: Sandbox, keys: KeyPair = sandbox.holder.keys) {
  return async (path: string, payload = path.split('?')[1] ?? '{}', extraHeaders = {}) => {
    const signature = sign('sha256', Buffer.from(payload), atob(keys.secretKey)).toString('base64');
    const headers = { 'x-auth-apikey': keys.apiKey, 'x-auth-signature': signature, ...extraHeaders };
    const response = await sandbox.fetch(new Request(sandbox.baseUrl + path, { headers }));
    const text = await response.text();
    const body = text.startsWith('{') ? JSON.parse(text) : undefined;
    return { status: response.status, text, body, data: body?.data };
  };
}

export const idsOf = (rows: { id: string }[]) => rows.map(({ id }) => id);
