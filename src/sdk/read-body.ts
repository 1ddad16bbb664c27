/** The chunks of a web stream; not every runtime lets one be iterated directly. */
export async function* chunksOf(stream: Request['body']): AsyncGenerator<Uint8Array> {
  const reader = stream?.getReader();
  if (!reader) return;
  for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
}

/** All the bytes, or `null` as soon as there are more than `maxBytes`. */
export async function readUpTo(source: AsyncIterable<Uint8Array>, maxBytes: number): Promise<ArrayBuffer | null> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  // Not `for await`: leaving that early would destroy Node's socket before the refusal is written.
  const iterator = source[Symbol.asyncIterator]();
  for (let next = await iterator.next(); !next.done; next = await iterator.next()) {
    size += next.value.length;
    if (size > maxBytes) return null;
    chunks.push(next.value);
  }
  return new Blob(chunks).arrayBuffer();
}
