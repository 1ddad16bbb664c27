import type { Command } from 'commander';
import { addAction } from './remote/commands.js';
import { printableLines, printJson } from './remote/terminal.js';

export function registerMetrics(program: Command): void {
  addAction(program, {
    usage: 'metrics',
    summary: "print the bridge's Prometheus metrics",
    async run({ api, flags }): Promise<void> {
      const text = await api.metrics();
      if (flags.json) printJson({ text }, 2);
      else process.stdout.write(printableLines(text));
    },
  });
}
