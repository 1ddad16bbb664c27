import { LIMITS } from '../../limits.js';

/** Beyond the limit, so that a body that is somewhat too large still gets its 413. */
const MOST_BYTES = 2 * LIMITS.requestBytes;

/** Reads away what a refusal left unread. If a Durable Object answers first, the caller's connection is reset. */
export async function discardUnreadBody({ body }: Request): Promise<void> {
  if (!body || body.locked) return;
  let size = 0;
  try {
    for await (const chunk of body) {
      size += chunk.length;
      if (size > MOST_BYTES) return;
    }
  } catch {
    // The caller has gone.
  }
}
