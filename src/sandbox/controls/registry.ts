import type { z } from 'zod';
import type { Account, LoggedRequest } from '../api/app.js';
import { createVerifier } from '../api/signatures.js';
import { issueKeys } from '../keys.js';
import { Faults } from '../model/faults.js';
import type { Journal } from '../model/journal.js';
import { Ledger } from '../model/ledger.js';
import type { Change } from '../model/records.js';
import { SandboxError } from '../model/sandbox-error.js';
import type { World } from '../model/world.js';
import { Holder } from './holder.js';
import { check, newHolder } from './inputs.js';

export type HolderOptions = z.input<typeof newHolder>;

export interface LogQuery {
  /** Only entries with a greater `seq`. */
  after?: number;
  limit?: number;
}

/** The controls that are not about one holder's rows. */
export interface Registry {
  /** The holder that every sandbox starts with, `holder-1`. */
  holder: Holder;
  holders(): Holder[];
  addHolder(options?: HolderOptions): Holder;
  /** Every state change, oldest first; the newest 2,000,000 are kept. */
  history(query?: LogQuery): Change[];
  /** Requests to the stand-in API, oldest first; the newest 100,000 are kept. */
  requests(query?: LogQuery): LoggedRequest[];
}

export function createRegistry(
  world: World,
  accounts: Map<string, Account>,
  requests: Journal<LoggedRequest>,
  firstHolder: HolderOptions,
): Registry {
  const holders: Holder[] = [];
  function addHolder(options?: HolderOptions): Holder {
    const { secretKey, managers } = check(newHolder, options);
    const { keys, publicKey } = issueKeys(secretKey);
    if (accounts.has(keys.apiKey)) throw new SandboxError(409, 'A holder with these keys exists already.');
    const managerIds = Array.from({ length: managers }, () => world.uuid());
    const ledger = new Ledger(world, `holder-${holders.length + 1}`, managerIds);
    const faults = new Faults();
    accounts.set(keys.apiKey, { ledger, faults, verify: createVerifier(publicKey) });
    const holder = new Holder(keys, ledger, faults);
    holders.push(holder);
    return holder;
  }
  return {
    holder: addHolder(firstHolder),
    holders: () => [...holders],
    addHolder,
    history: ({ after = 0, limit = Number.POSITIVE_INFINITY } = {}) => world.history.read(after, limit),
    requests: ({ after = 0, limit = Number.POSITIVE_INFINITY } = {}) => requests.read(after, limit),
  };
}
