import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { getRequestListener } from '@hono/node-server';
import { API_PREFIX } from './api/app.js';
import { CONTROL_PREFIX } from './controls/app.js';
import { createSandbox, type Sandbox, type SandboxOptions } from './sandbox.js';

export interface RunningSandbox extends Sandbox {
  /** Where the control routes are; ends in `/sandbox`. */
  controlUrl: string;
  close(): Promise<void>;
}

/**
 * Serves a sandbox on loopback, on a free port unless one is given.
 *
 * @example
 * const sandbox = await startSandbox();
 * const settings = { DRGREEN_BASE_URL: sandbox.baseUrl, DRGREEN_API_KEY: sandbox.holder.keys.apiKey };
 * await sandbox.close();
 */
export async function startSandbox(options: SandboxOptions & { port?: number } = {}): Promise<RunningSandbox> {
  const sandbox = createSandbox(options);
  // The process may hold a bridge or a test too, whose Request and Response must stay the real ones.
  const server = createServer(getRequestListener(sandbox.fetch, { overrideGlobalObjects: false }));
  await once(server.listen(options.port ?? 0, '127.0.0.1'), 'listening');
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return {
    ...sandbox,
    baseUrl: origin + API_PREFIX,
    controlUrl: origin + CONTROL_PREFIX,
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve()).closeAllConnections();
      }),
  };
}
