import type { Command } from 'commander';
import { addRemote } from './remote/commands.js';
import { field } from './remote/options.js';
import type { WorkerFlags } from './worker/run.js';

const SAMPLE = `
A worker.yaml:
  name: mailer
  handlers:
    order.approved:
      command: ./send-approval.sh
      timeout: 30s
      env:
        MAIL_TOKEN: \${MAIL_TOKEN}

The event arrives on standard input. Exit status 0 is a success, and anything else is tried again later.
A handler may write evidence, such as {"externalId": "mail-88213"}, to the file at GREENHOOK_OUTCOME_FILE.`;

export function registerWorker(program: Command): void {
  addRemote(program, {
    usage: 'worker',
    summary: 'pull events and run a command for each, as a YAML file says',
    options: [
      field('--config <file>', 'config', 'maps event patterns to commands').default('worker.yaml'),
      field('--check', 'check', 'only check the file; the bridge is not called'),
      field('--json', 'json', 'print a line of JSON for each event'),
    ],
    examples: ['worker --config worker.yaml', 'worker --check'],
  })
    .addHelpText('after', SAMPLE)
    .action(async (flags: WorkerFlags) => (await import('./worker/run.js')).work(flags));
}
