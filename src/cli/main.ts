#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { describeError, OperationalError, UsageError } from '../errors.js';
import { VERSION } from '../version.js';
import { registerAccounts } from './accounts.js';
import { registerBackup } from './backup.js';
import { registerCopy } from './copy.js';
import { registerDeliveries } from './deliveries.js';
import { registerDemo } from './demo.js';
import { registerDoctor } from './doctor.js';
import { registerEvents } from './events.js';
import { registerKeys } from './keys.js';
import { registerListen } from './listen.js';
import { registerMetrics } from './metrics.js';
import { registerSandbox } from './sandbox.js';
import { registerSchedules } from './schedules.js';
import { registerServe } from './serve.js';
import { registerSubscriptions } from './subscriptions.js';
import { registerWorker } from './worker.js';

const COMMANDS: ((program: Command) => void)[] = [
  registerServe,
  registerDemo,
  registerDoctor,
  registerSandbox,
  registerListen,
  registerWorker,
  registerBackup,
  registerCopy,
  registerSubscriptions,
  registerEvents,
  registerDeliveries,
  registerAccounts,
  registerKeys,
  registerSchedules,
  registerMetrics,
];

function exitCodeOf(error: unknown): number {
  // Commander has already printed its help or its complaint.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  const expected = error instanceof UsageError || error instanceof OperationalError;
  process.stderr.write(`greenhook: ${expected ? error.message : describeError(error)}\n`);
  return error instanceof UsageError ? 2 : 1;
}

const program = new Command('greenhook')
  .description('Signed, retried webhooks for the Dr Green API')
  .version(VERSION)
  .showHelpAfterError('Add --help to see the options.')
  .exitOverride();
for (const register of COMMANDS) register(program);

try {
  await program.parseAsync();
} catch (error) {
  process.exitCode = exitCodeOf(error);
}
