import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { DIALECTS, ENCRYPTION_KEY, temporaryDatabase, temporaryFolder } from '../support/databases.js';
import { runCommand, startServe } from '../support/processes.js';

test.each(DIALECTS)(
  'on %s it refuses a database that is not there, and gives a working key beside a running bridge',
  async (dialect) => {
    const settings = { DATABASE_URL: await temporaryDatabase(dialect), GREENHOOK_ENCRYPTION_KEY: ENCRYPTION_KEY };
    // Twice: had the first made one, the second would succeed.
    for (const _ of [1, 2]) {
      const refused = await runCommand(['keys', 'recover'], settings);
      expect(refused).toEqual({
        code: 2,
        stdout: '',
        stderr: expect.stringContaining('There is no greenhook database'),
      });
    }
    const bridge = await startServe(settings);
    const { code, stdout } = await runCommand(['keys', 'recover'], settings);
    expect([code, stdout]).toEqual([0, expect.stringMatching(/^greenhook_live_\w+\n$/)]);
    expect((await bridge.get('/v1/audit-log', { key: stdout.trim() })).data).toMatchObject([
      { action: 'key.created', keyId: 'console' },
    ]);
  },
);

test('in the wrong folder it leaves nothing behind', async () => {
  const folder = temporaryFolder();
  expect((await runCommand(['keys', 'recover'], {}, folder)).code).toBe(2);
  expect(readdirSync(folder)).toEqual([]);
});
