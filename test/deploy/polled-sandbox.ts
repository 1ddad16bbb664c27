import { onTestFinished } from 'vitest';
import { type SandboxOptions, startSandbox } from '../../src/sandbox/index.js';

/** For `expect.poll` on real processes. */
export const SOON = { timeout: 30_000 };

/** A sandbox on loopback, and the settings that make a bridge poll it quickly. */
export async function polledSandbox(clock?: SandboxOptions['clock']) {
  const sandbox = await startSandbox({ clock });
  onTestFinished(() => sandbox.close());
  const variables = {
    DRGREEN_BASE_URL: sandbox.baseUrl,
    DRGREEN_API_KEY: sandbox.holder.keys.apiKey,
    DRGREEN_SECRET_KEY: sandbox.holder.keys.secretKey,
    GREENHOOK_POLL_INTERVAL: '200ms',
    GREENHOOK_POLL_RATE: '50',
  };
  return { sandbox, variables };
}
