import { LIMITS } from '../limits.js';
import { AdminError } from './errors.js';

/** The bytes of a request, refused as soon as they are known to be too many. */
export async function readBody(request: Request, maxBytes: number = LIMITS.requestBytes): Promise<Uint8Array> {
  const tooLarge = (): AdminError =>
    new AdminError('too_large', `The body is larger than the limit of ${maxBytes} bytes. Send less at a time.`);
  const declared = request.headers.get('content-length');
  if (Number(declared) > maxBytes) throw tooLarge();
  // The server enforces a declared length, and reading the whole is much quicker than a stream.
  if (declared !== null && !request.headers.has('transfer-encoding'))
    return new Uint8Array(await request.arrayBuffer());
  const chunks: Uint8Array<ArrayBuffer>[] = [];
  let size = 0;
  for await (const chunk of request.body?.values({ preventCancel: true }) ?? []) {
    size += chunk.length;
    if (size > maxBytes) throw tooLarge();
    chunks.push(chunk);
  }
  return new Uint8Array(await new Blob(chunks).arrayBuffer());
}
