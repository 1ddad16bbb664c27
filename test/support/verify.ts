import { Webhook } from 'standardwebhooks';
import { Webhook as SvixWebhook } from 'svix';
import { vi } from 'vitest';
import type { Received } from './receiver.js';

/** Checks a request with both official packages, as at the moment it arrived. Throws if either refuses it. */
export function verifyOfficially({ body, headers, at }: Received, secret: string) {
  const now = vi.spyOn(Date, 'now').mockReturnValue(at);
  try {
    new SvixWebhook(secret).verify(body, headers);
    return new Webhook(secret).verify(body, headers);
  } finally {
    now.mockRestore();
  }
}
