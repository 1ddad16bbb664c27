import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { afterEach, beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { type RunningSandbox, startSandbox } from '../../src/sandbox/index.js';

const MAIN = resolve('dist/cli/main.js');
let cwd: string;
let sandbox: RunningSandbox;

beforeEach(async () => {
  cwd = mkdtempSync(join(tmpdir(), 'greenhook-doctor-'));
  sandbox = await startSandbox();
});
afterEach(async () => {
  await sandbox.close();
  rmSync(cwd, { recursive: true });
});

function run(args: string[], variables = {}) {
  const env = { DRGREEN_BASE_URL: sandbox.baseUrl, GREENHOOK_POLL_RATE: '1000', ...variables };
  return new Promise<{ code: unknown; stdout: string; stderr: string }>((done) => {
    execFile(process.execPath, [MAIN, ...args], { cwd, env }, (error, stdout, stderr) =>
      done({ code: error?.code ?? 0, stdout, stderr }),
    );
  });
}

async function launchSandbox(...args: string[]) {
  const child = spawn(process.execPath, [MAIN, 'sandbox', '--port', '0', ...args], { cwd, env: {} });
  onTestFinished(() => void child.kill());
  const [output] = await once(child.stdout, 'data');
  return { child, output: String(output) };
}

describe('doctor', () => {
  test('passes with the whole output of `greenhook sandbox` pasted into .env', async () => {
    const { output } = await launchSandbox();
    writeFileSync(join(cwd, '.env'), output);
    const { code, stdout } = await run(['doctor'], {
      DRGREEN_BASE_URL: /^DRGREEN_BASE_URL=(.+)$/m.exec(output)?.[1] ?? 'none',
    });
    expect(stdout).toMatch(/^ok +signed-read.*Ready/ms);
    expect(code).toBe(0);
  });

  test('reads raw PEM from .env, and exits with 1 when a list fails', async () => {
    const { apiKey, secretKey } = sandbox.holder.keys;
    writeFileSync(join(cwd, '.env'), `DRGREEN_API_KEY=${atob(apiKey)}DRGREEN_SECRET_KEY=${atob(secretKey)}`);
    sandbox.holder.addFault({ kind: 'html', list: 'sales' });
    const { code, stdout, stderr } = await run(['doctor', '--json']);
    expect([code, stderr]).toEqual([1, 'greenhook: Checks that failed: sales.\n']);
    expect(JSON.parse(stdout)).toMatchObject({
      ok: false,
      findings: expect.arrayContaining([expect.objectContaining({ check: 'signed-read', status: 'ok' })]),
    });
  });

  test('without keys it exits with 2 and makes no request', async () => {
    expect(await run(['doctor'])).toMatchObject({ code: 2, stderr: expect.stringContaining('DRGREEN_API_KEY') });
    expect(sandbox.requests()).toEqual([]);
  });
});

describe('sandbox', () => {
  test('keeps its keys across runs, and stops cleanly', async () => {
    const first = await launchSandbox('--keys', 'keys.env', '--json');
    first.child.kill('SIGTERM');
    expect(await once(first.child, 'exit')).toEqual([0, null]);
    const second = await launchSandbox('--keys', 'keys.env');
    expect(second.output).toContain(`DRGREEN_API_KEY=${JSON.parse(first.output).apiKey}\n`);
  });

  test('explains a taken port, and leaves a file that is not its own alone', async () => {
    const { port } = new URL(sandbox.baseUrl);
    expect(await run(['sandbox', '--port', port])).toMatchObject({ code: 1, stderr: expect.stringContaining('taken') });
    writeFileSync(join(cwd, 'notes'), 'mine');
    expect(await run(['sandbox', '--keys', 'notes'])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('new file'),
    });
    expect(readFileSync(join(cwd, 'notes'), 'utf8')).toBe('mine');
  });
});
