import type { Command } from 'commander';
import { parsePort } from './port-option.js';
import { untilStopSignal } from './stop-signal.js';

export function registerDemo(program: Command): void {
  program
    .command('demo')
    .description('run the bridge, a stand-in Dr Green and a store together, on a throw-away database')
    .option('--once', 'exit after the story, with 0 only if every event arrived and verified', false)
    .option('--port <port>', "the bridge's port (default: 8787 if it is free, else any)", parsePort)
    .action(async (options: { once: boolean; port?: number }) => {
      const stopSignal = untilStopSignal();
      await (await import('./demo/run.js')).runDemo(options, stopSignal);
    });
}
