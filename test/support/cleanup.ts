import { chmodSync, mkdtempSync, rmSync } from 'node:fs';
import { constants, tmpdir } from 'node:os';
import { join } from 'node:path';

// For the benchmark and the chaos run, which have no test runner to clear up after them.

const steps: (() => unknown)[] = [];
let unwinding: Promise<void> = Promise.resolve();

/** Runs `step` when the enclosing `scoped` ends, last first. */
export function defer(step: () => unknown): void {
  steps.push(step);
}

function unwind(depth: number): Promise<void> {
  unwinding = unwinding.then(async () => {
    while (steps.length > depth) await Promise.resolve().then(steps.pop()).catch(console.error);
  });
  return unwinding;
}

/** Scopes may nest, but not run side by side. */
export async function scoped<Result>(work: () => Promise<Result>): Promise<Result> {
  const depth = steps.length;
  try {
    return await work();
  } finally {
    await unwind(depth);
  }
}

export function scratchFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'greenhook-'));
  defer(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  return folder;
}

/** Runs a whole program and exits. However it ends, its processes and temporary files go with it. */
export async function runProgram(main: () => Promise<number>): Promise<void> {
  let ending = false;
  const end = async (code: number, error?: unknown): Promise<void> => {
    if (ending) return;
    ending = true;
    if (error) console.error(error);
    await unwind(0);
    process.exit(code);
  };
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const)
    process.on(signal, () => end(128 + constants.signals[signal]));
  process.on('uncaughtException', (error) => end(1, error));
  process.env.TMPDIR = scratchFolder();
  // PostgreSQL may run as another user, who has to reach its own folder inside.
  chmodSync(process.env.TMPDIR, 0o711);
  await main().then(end, (error) => end(1, error));
}
