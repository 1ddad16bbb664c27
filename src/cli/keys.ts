import type { Command } from 'commander';
import { readEnvironment } from '../runtime/node/environment.js';
import type * as sdk from '../sdk/index.js';
import { parseSettings } from '../settings.js';
import { addCall, addCommand, addRemote, addRemoval, type Invocation } from './remote/commands.js';
import { addList } from './remote/lists.js';
import { accountFilter, environment, field, idempotencyKey, required } from './remote/options.js';
import { note, print, printJson } from './remote/terminal.js';
import { futureTime, json, list, number } from './remote/values.js';

const KEEP_IT = 'Keep the key now: it is not shown again.';

async function recover(flags: { json?: boolean }): Promise<void> {
  const settings = parseSettings(readEnvironment());
  const { recoverAdminKey } = await import('../runtime/node/recover-key.js');
  const key = await recoverAdminKey(settings);
  if (flags.json) printJson({ key }, 2);
  else print(key);
  note(`${KEEP_IT} Earlier keys still work until you revoke them.`);
}

export function registerKeys(program: Command): void {
  const group = addRemote(program, { usage: 'keys', summary: 'manage API keys, and read the audit log' });
  addCall(group, {
    usage: 'create',
    summary: 'create an API key, and print it once',
    options: [
      required(field('--name <name>', 'name', 'what it is for')),
      required(
        field(
          '--scopes <scopes>',
          'scopes',
          'all, metrics:read, deliveries:consume, or :read and :write of subscriptions, events, deliveries, accounts, keys and schedules',
          list,
        ),
      ),
      field('--account <id>', 'accountId', "the one account that it sees; the calling key's reach by default"),
      environment,
      field('--rate-limit <number>', 'rateLimit', 'requests an hour; 10,000 by default', number),
      field('--ip-allowlist <ranges>', 'ipAllowlist', 'addresses or CIDR ranges that may use it', list),
      field('--expires <time>', 'expiresAt', 'an ISO time, or a duration from now such as 90d', futureTime),
      field('--metadata <json>', 'metadata', 'a JSON object', json),
      idempotencyKey,
    ],
    examples: ['keys create --name Storefront --scopes subscriptions:read,subscriptions:write --account default'],
    call: ({ api, input, request }: Invocation<sdk.NewKey>) => api.keys.create(input, request),
    after: () => note(KEEP_IT),
  });
  addList(group, {
    usage: 'list',
    summary: 'list API keys',
    options: [accountFilter],
    page: (api, query: sdk.KeyQuery) => api.keys.list(query),
    columns: {
      ID: (row) => row.id,
      NAME: (row) => row.name,
      KEY: (row) => `${row.prefix}…${row.lastFour}`,
      STATUS: (row) => row.status,
      ACCOUNT: (row) => row.accountId ?? '(all)',
      'LAST USED': (row) => row.lastUsedAt,
      SCOPES: (row) => row.scopes,
    },
  });
  addCall(group, { usage: 'get <id>', summary: 'show an API key', call: ({ api, id }) => api.keys.get(id) });
  addRemoval(group, {
    usage: 'revoke <id>',
    summary: 'revoke an API key, at once and for good',
    examples: ['keys revoke key_… --yes'],
    consequence: (id) => `This revokes ${id} for good, and whatever uses it stops working.`,
    done: 'revoked',
    remove: (api, id) => api.keys.revoke(id),
  });
  addList(group, {
    usage: 'audit-log',
    summary: 'list who changed which key, account, subscription or schedule',
    options: [field('--resource <id>', 'resourceId', 'only the changes to this one'), accountFilter],
    page: (api, query: sdk.AuditQuery) => api.auditLog.list(query),
    columns: {
      TIME: (row) => row.createdAt,
      ACTION: (row) => row.action,
      RESOURCE: (row) => row.resourceId,
      BY: (row) => row.keyName,
      FROM: (row) => row.ip,
      FIELDS: (row) => row.fields,
    },
  });
  addCommand(group, { usage: 'recover', summary: 'make a new admin key straight in the database, without the API' })
    .option('--json', 'print the key as JSON')
    .addHelpText('after', "\nRun it with the bridge's own settings, such as DATABASE_URL. The bridge may keep running.")
    .action(recover);
}
