import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { readMigrations } from '../../src/runtime/node/migrations.js';

test('the Worker names every SQLite migration, in order, each with its own file', () => {
  const source = readFileSync(new URL('../../src/runtime/cloudflare/migrations.ts', import.meta.url), 'utf8');
  const files = new Map(
    [...source.matchAll(/import (\w+) from '.*\/sqlite\/(\w+)\.sql'/g)].map(([, as, file]) => [as, file]),
  );
  const listed = [...source.matchAll(/name: '(\w+)', text: (\w+)/g)].map(([, name, text]) => [name, files.get(text)]);
  expect(listed).toEqual(readMigrations('sqlite').map(({ name }) => [name, name]));
});
