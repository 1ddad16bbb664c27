import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, vi } from 'vitest';
import type { Variables } from '../../src/settings.js';
import { ADMIN_KEY } from '../support/api.js';
import { temporaryFolder } from '../support/databases.js';
import { spawnCommand, startServe } from '../support/processes.js';

export const eventually = <Value>(check: () => Value | Promise<Value>) =>
  vi.waitFor(check, { timeout: 30_000, interval: 25 });

export function folderWith(files: Record<string, string | Uint8Array>) {
  const folder = temporaryFolder();
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return folder;
}

/** `greenhook serve`, and ways to run other commands against it. */
export async function startBridge(settings: Variables = {}) {
  const first = await startServe(settings);
  let serve = first;
  const variables = { GREENHOOK_URL: first.url, GREENHOOK_API_KEY: ADMIN_KEY };
  const start = (args: string[], more: Variables = {}, cwd?: string) =>
    spawnCommand(args, { ...variables, ...more }, cwd);
  const run = (...args: string[]) => start(args).exited;
  return {
    ...first,
    start,
    run,
    /** Runs a command that must succeed, and gives its JSON. */
    async json(...args: string[]) {
      const { code, stdout, stderr } = await run(...args, '--json');
      expect(code, stderr).toBe(0);
      return JSON.parse(stdout);
    },
    publish: (type: string, data: object = {}) => first.post('/v1/events', { type, data }),
    deliveryOf: async (event: { id: string }) => (await first.get(`/v1/deliveries?eventId=${event.id}`)).data[0],
    stop: (signal?: NodeJS.Signals) => serve.stop(signal),
    /** On the same port and database. */
    async startAgain() {
      serve = await startServe({ ...settings, PORT: new URL(first.url).port }, first.cwd);
    },
  };
}

export type Bridge = Awaited<ReturnType<typeof startBridge>>;

/** `greenhook worker` in a folder with this YAML and these files, once it is working. */
export async function startWorker(
  bridge: Bridge,
  yaml: string,
  files: Record<string, string> = {},
  variables: Variables = {},
) {
  const worker = bridge.start(
    ['worker', '--config', 'worker.yaml'],
    variables,
    folderWith({ 'worker.yaml': yaml, ...files }),
  );
  const [, subscriptionId] = await worker.untilPrinted(/Working on .* of (sub_\w+)/);
  const pathOf = (name: string) => join(worker.cwd, name);
  return {
    ...worker,
    subscriptionId,
    read: (name: string) => readFileSync(pathOf(name), 'utf8'),
    has: (name: string) => existsSync(pathOf(name)),
    touch: (name: string) => writeFileSync(pathOf(name), ''),
  };
}
