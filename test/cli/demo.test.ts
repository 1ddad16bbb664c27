import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { apiClient } from '../support/api.js';
import { temporaryFolder } from '../support/databases.js';
import { spawnCommand } from '../support/processes.js';

test("the demo tells its story, stays up to be tried, ignores the user's settings and leaves nothing behind", async () => {
  const scratch = temporaryFolder();
  const demo = spawnCommand(['demo', '--port', '0'], {
    TMPDIR: scratch,
    DATABASE_URL: 'mine.db',
    GREENHOOK_RETENTION: 'nonsense',
  });
  const [, url, key] = await demo.untilPrinted(/GREENHOOK_URL=(\S+) GREENHOOK_API_KEY=(\S+)\n/);
  expect(demo.output.stdout).toMatch(
    /client\.kyc\.completed.*order\.created.*503 +order\.approved.*attempt 2.*order\.delivered/s,
  );
  expect((await apiClient(url).get('/v1/stats', { key })).failedAttempts).toBe(1);
  expect((await demo.stop('SIGINT')).code).toBe(0);
  expect([...readdirSync(scratch), ...readdirSync(demo.cwd)]).toEqual([]);
});
