import { type KeyObject, verify } from 'node:crypto';

const MAX_REMEMBERED = 4096;

/** What the server expects to have been signed. It parses the query and writes it out again, joining repeated keys. */
export function signedPayload(url: URL, pathParameters: Record<string, string>): string {
  const names = [...new Set(url.searchParams.keys())];
  if (names.length === 0) return JSON.stringify(pathParameters);
  return new URLSearchParams(
    names.map((name): [string, string] => [name, url.searchParams.getAll(name).join(',')]),
  ).toString();
}

export type Verifier = (payload: string, signature: string) => boolean;

/** Remembers good signatures, because checking one costs more than serving a page. */
export function createVerifier(publicKey: KeyObject): Verifier {
  const good = new Map<string, string>();
  return (payload: string, signature: string): boolean => {
    if (good.get(payload) === signature) return true;
    if (!verify('sha256', Buffer.from(payload), publicKey, Buffer.from(signature, 'base64'))) return false;
    if (good.size >= MAX_REMEMBERED) good.clear();
    good.set(payload, signature);
    return true;
  };
}
