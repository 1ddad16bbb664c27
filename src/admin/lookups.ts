import { z } from 'zod';
import { LIMITS } from '../limits.js';
import { listAccounts } from '../store/accounts.js';
import { findSnapshotData, troubledAccountIds } from '../store/lookups.js';
import { findSubscriptions } from '../store/subscriptions.js';
import { reachOf, visible } from './call.js';
import { operation } from './operation.js';
import * as field from './schemas/fields.js';
import { subscription } from './schemas/subscriptions.js';
import { showSubscription } from './subscription-fields.js';

// Reads that only the dashboard makes.

const ACCOUNTS_SEARCHED = 20;

/** Several subscriptions in one read. Those that were deleted are left out. */
export const getSubscriptions = operation({
  scope: 'subscriptions:read',
  input: z.strictObject({ ids: field.listOf(field.reference, 0, LIMITS.pageSize) }),
  output: z.array(subscription),
  run: async ({ store, caller }, { ids }) =>
    (await store.read((db) => findSubscriptions(db, ids)))
      // A live subscription's id can stand on a test key's page, as the target of an example.
      .filter(({ environment }) => caller.environment === 'live' || environment === 'test')
      .map((row) => showSubscription(visible(caller, 'subscription', row))),
});

export const listTroubledAccountIds = operation({
  scope: 'accounts:read',
  input: z.strictObject({ limit: field.paging('acct').limit }),
  output: z.array(z.string()),
  run: ({ store, caller }, { limit }) => store.read((db) => troubledAccountIds(db, caller.accountId, limit)),
});

/** What the poller last read of a Dr Green row, which it knows of even when there is no event about it. */
export const findWatchedRow = operation({
  scope: 'events:read',
  input: z.strictObject({ resourceId: field.reference, accountId: field.accountId }),
  output: z.object({
    row: z.object({ accountId: z.string(), data: field.shownObject }).nullable(),
    searchedAll: z.boolean().describe('False if the key sees more accounts than one search covers'),
  }),
  async run({ store, caller }, { resourceId, accountId }) {
    const reach = reachOf(caller, accountId);
    if (reach.testOnly) return { row: null, searchedAll: true };
    const accounts = await store.read((db) => listAccounts(db, reach, { limit: ACCOUNTS_SEARCHED }));
    for (const { id } of accounts.data) {
      const data = await store.read((db) => findSnapshotData(db, id, resourceId));
      if (data !== null) return { row: { accountId: id, data: JSON.parse(data) }, searchedAll: true };
    }
    return { row: null, searchedAll: accounts.nextCursor === null };
  },
});
