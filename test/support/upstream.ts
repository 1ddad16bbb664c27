import { onTestFinished } from 'vitest';
import { startSandbox } from '../../src/sandbox/index.js';

/** A sandbox that is closed when the test ends, and the settings that point the default account at it. */
export async function startUpstream(now?: () => number) {
  const sandbox = await startSandbox(now && { clock: { now } });
  onTestFinished(() => sandbox.close());
  const { apiKey, secretKey } = sandbox.holder.keys;
  const baseUrl = { DRGREEN_BASE_URL: sandbox.baseUrl };
  return {
    sandbox,
    holder: sandbox.holder,
    baseUrl,
    settings: { ...baseUrl, DRGREEN_API_KEY: apiKey, DRGREEN_SECRET_KEY: secretKey },
  };
}
