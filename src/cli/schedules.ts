import type { Command } from 'commander';
import type * as sdk from '../sdk/index.js';
import { addCall, addPauseAndResume, addRemote, addRemoval, changesIn, type Invocation } from './remote/commands.js';
import { addList } from './remote/lists.js';
import { account, accountFilter, environment, field, idempotencyKey } from './remote/options.js';
import { futureTime, json } from './remote/values.js';

const CHOICES = [
  field('--type <type>', 'type', 'the custom.* event to publish'),
  field('--data <json>', 'data', "the event's data: a JSON object, @file, or - for standard input", json),
  field('--at <time>', 'at', 'fire once: an ISO time, or a duration from now such as 24h', futureTime),
  field('--cron <expression>', 'cron', 'fire again and again: five fields, or six with seconds first'),
  field('--timezone <zone>', 'timezone', 'an IANA time zone for --cron; a new one gets UTC'),
  field('--name <name>', 'name', 'a name for people'),
];

export function registerSchedules(program: Command): void {
  const group = addRemote(program, { usage: 'schedules', summary: 'publish a custom event later, or again and again' });
  addCall(group, {
    usage: 'create',
    summary: 'create a schedule from --type and either --at or --cron',
    options: [...CHOICES, account, environment, idempotencyKey],
    examples: [
      `schedules create --type custom.order.followup --at 24h --data '{"id": "7c1f0b52"}'`,
      "schedules create --type custom.digest --cron '0 7 * * *' --timezone Africa/Johannesburg",
    ],
    call: ({ api, input, request }: Invocation<sdk.NewSchedule>) => api.schedules.create(input, request),
  });
  addList(group, {
    usage: 'list',
    summary: 'list schedules',
    options: [field('--status <status>', 'status', 'active, paused or completed'), accountFilter],
    page: (api, query: sdk.ScheduleQuery) => api.schedules.list(query),
    columns: {
      ID: (row) => row.id,
      NAME: (row) => row.name,
      TYPE: (row) => row.type,
      STATUS: (row) => row.status,
      WHEN: (row) => row.at ?? `${row.cron} (${row.timezone})`,
      NEXT: (row) => row.nextRunAt,
    },
  });
  addCall(group, { usage: 'get <id>', summary: 'show a schedule', call: ({ api, id }) => api.schedules.get(id) });
  addCall(group, {
    usage: 'update <id>',
    summary: 'change the given fields',
    options: CHOICES,
    examples: ["schedules update sch_… --cron '30 6 * * 1-5'"],
    call: ({ api, id, input }: Invocation<sdk.ScheduleChange>) => api.schedules.update(id, changesIn(input)),
  });
  addPauseAndResume(
    group,
    { pause: 'stop a schedule from firing', resume: 'let it fire again' },
    (api) => api.schedules,
  );
  addRemoval(group, {
    usage: 'delete <id>',
    summary: 'delete a schedule',
    consequence: (id) => `This deletes ${id}.`,
    done: 'deleted',
    remove: (api, id) => api.schedules.delete(id),
  });
}
