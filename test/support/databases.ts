import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { inject, onTestFinished } from 'vitest';
import { createPostgresDatabase } from './postgres.js';

export const DIALECTS = ['sqlite', 'postgres'] as const;
export type Dialect = (typeof DIALECTS)[number];

export const ENCRYPTION_KEY = Buffer.alloc(32, 7).toString('base64');

/** A folder that is removed when the test ends. */
export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'greenhook-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** The DATABASE_URL of an empty database that is removed when the test ends. */
export async function temporaryDatabase(dialect: Dialect) {
  if (dialect === 'sqlite') return join(temporaryFolder(), 'greenhook.db');
  const { url, drop } = await createPostgresDatabase(inject('postgresUrl'));
  onTestFinished(async () => void (await drop()));
  return url;
}
