import { readFileSync } from 'node:fs';
import type { Command } from 'commander';
import { ERROR_STATUS } from '../../src/admin/errors.js';
import { createProgram } from '../../src/cli/program.js';
import * as sdk from '../../src/sdk/index.js';

function usages(command: Command, parent = ''): string[] {
  const name = `${parent}${command.name()}`;
  const flags = command.options.flatMap(({ long, short }) => [long, short]).filter(Boolean);
  return [
    name,
    ...flags.map((flag) => `${name} ${flag}`),
    ...command.commands.flatMap((child) => usages(child, `${name} `)),
  ];
}

/** The public names that the OpenAPI document does not hold. */
export async function publicNames() {
  const settings = [...readFileSync('src/settings.ts', 'utf8').matchAll(/read\(\s*'(\w+)'/g)].map(([, name]) => name);
  return [
    ...usages(await createProgram()),
    ...settings.map((name) => `setting ${name}`),
    ...Object.keys(sdk).map((name) => `export ${name}`),
    ...Object.entries(ERROR_STATUS).map(([code, status]) => `error ${status} ${code}`),
  ];
}
