import { spawn } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import type { Variables } from '../../src/settings.js';
import { apiClient } from './api.js';
import { temporaryFolder } from './databases.js';
import { TEST_SETTINGS } from './rig.js';

export const MAIN = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

/** The built `greenhook` command, in an empty folder and with only the given variables. It is killed when the test ends. */
export function spawnCommand(args: string[], variables: Variables = {}, cwd = temporaryFolder()) {
  const env = { PATH: process.env.PATH, DRGREEN_BASE_URL: TEST_SETTINGS.DRGREEN_BASE_URL, ...variables };
  const child = spawn(process.execPath, [MAIN, ...args], { cwd, env });
  const output = { stdout: '', stderr: '' };
  const news = new EventEmitter();
  for (const stream of ['stdout', 'stderr'] as const) {
    child[stream].setEncoding('utf8').on('data', (chunk) => {
      output[stream] += chunk;
      news.emit('news');
    });
  }
  let closed = false;
  const exited = once(child, 'close').then(([code]) => {
    closed = true;
    news.emit('news');
    return { code, ...output };
  });
  const stop = (signal: NodeJS.Signals = 'SIGTERM') => {
    child.kill(signal);
    return exited;
  };
  onTestFinished(async () => void (await stop('SIGKILL')));

  async function untilPrinted(pattern: RegExp) {
    for (;;) {
      const match = pattern.exec(output.stdout) ?? pattern.exec(output.stderr);
      if (match) return match;
      if (closed)
        throw new Error(`greenhook ${args[0]} ended without printing ${pattern}:\n${output.stdout}${output.stderr}`);
      await once(news, 'news');
    }
  }
  return { child, cwd, output, exited, stop, untilPrinted };
}

export function runCommand(args: string[], variables: Variables = {}, cwd?: string) {
  return spawnCommand(args, variables, cwd).exited;
}

/** `greenhook serve` on a free port, in real time, once it is listening. */
export async function startServe(variables: Variables = {}, cwd?: string) {
  const serve = spawnCommand(['serve'], { ...TEST_SETTINGS, PORT: '0', ...variables }, cwd);
  const [, url = ''] = await serve.untilPrinted(/listening on (\S+)\n/);
  return { ...serve, ...apiClient(url), url };
}
