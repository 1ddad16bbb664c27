import type { ListName } from '../drgreen/index.js';
import type { PollFailure } from '../events/account-events.js';

// All that the poller must remember of an account, apart from its rows. It is stored as JSON with each read.

export const DECISIONS = ['VERIFIED', 'REJECTED'] as const;
export type Decision = (typeof DECISIONS)[number];
export type DecisionCounts = Record<Decision, number>;

/**
 * The ways through a list. `head`: the newest rows. `open`: older pages with open rows. `summary`: the counts of
 * decisions. `VERIFIED`, `REJECTED`: the latest decisions, when the counts show unseen ones. `sweep`: every row.
 */
export type Lane = 'head' | 'open' | 'summary' | Decision | 'sweep';

/** A run of failed reads. */
export interface Trouble {
  since: number;
  count: number;
  retryAt: number;
  brokeContract: boolean;
  failure: PollFailure;
}

/** The next read of a lane. */
export interface Cursor {
  dueAt: number;
  page: number;
  /** The longest page of this pass: the page size that the server really uses. */
  size: number;
  startedAt: number;
  /** A row of a page that could have been another NFT's (`''`: the page was empty). See `provesScope`. */
  vouched?: string;
  trouble?: Trouble;
}

/** Sweeps that mark each row they find, because fewer rows are listed than are known. */
export interface RollCall {
  number: number;
  missing: number;
  sweeps: number;
  notBefore: number;
}

export interface ListState {
  name: ListName;
  country: string | null;
  /** Where its snapshots are. */
  shelf: number;
  lanes: Partial<Record<Lane, Cursor>>;
  /** A page size that is used for a while, after a larger one was refused. */
  reducedTake: { take: number; until: number } | null;
  /** Snapshots that are not marked removed. */
  stored: number;
  /** The server's count, where it can be trusted. */
  total: number | null;
  /** Of the newest page, for as long as no snapshot has been written since it was compared. */
  headDigest: string | null;
  /** When the list was last seen empty. */
  emptyAt: number | null;
  /**
   * `unread`, then `running` from the first read. `done`: some old row may have been skipped, so only rows newer
   * than the watermark are new. `exact`: every row is known to have been seen, so any unknown row is new.
   */
  baseline: 'unread' | 'running' | 'done' | 'exact';
  /** The creation time of the newest row at the first read, by the server's clock. */
  watermark: number | null;
  /** When the open lane next goes on to old rows that have changed lately. */
  oldRowsDueAt: number;
  /** This sweep goes as fast as the budget allows. */
  hurried: boolean;
  /** Another sweep follows at once, since this one has already passed some rows. */
  sweepAgain: boolean;
  /** Sweeps in a row that left a doubt. */
  doubtfulSweeps: number;
  /** This sweep found rows from before the baseline. */
  foundOldRows: boolean;
  rollCall: RollCall | null;
  /** `total - stored`, as last acted on. */
  countGap: number;
  /** Decisions among the snapshots, the server's counts of them, and the difference that needs no search. */
  decisions: { seen: DecisionCounts; counted: DecisionCounts; excused: DecisionCounts };
  /** The malformed row that was reported, and whether this sweep has met one. */
  setAside: { failure: PollFailure; recent: boolean } | null;
}

/** The rows that one primary NFT shows. */
export interface Scope {
  tokenId: string | null;
  /** No client, order or sale has been seen, so nothing tells which NFT it is. */
  blank: boolean;
  lists: ListState[];
}

/** Reads of the oldest rows, which tell the scope that the keys show now. */
export interface ScopeCheck {
  dueAt: number;
  /** Lists still to ask. */
  witnesses: ListName[];
  answered: number;
  /** Rows that cannot be deleted are gone. */
  contradicted: boolean;
  /** The first rows that came, none of which was known. */
  strangers: { list: ListName; tokenId: string | null; oldest: number | null } | null;
}

export interface PollState {
  savedAt: number;
  /** The poll interval that the due times were planned with. */
  interval: number;
  /** Of the account, as last acted on. */
  revision: number;
  syncRequests: number;
  /** Digests of the API key that is in use, and of the one that the scope was confirmed with. */
  key: string;
  confirmedKey: string | null;
  scope: Scope;
  /** Earlier scopes, the latest first, kept for a switch back. */
  formerScopes: Scope[];
  check: ScopeCheck | null;
  catalogues: ListState[];
  /** The last number given to a shelf or a roll call. */
  serial: number;
  /** Shelves whose snapshots are still to be deleted. */
  discarded: number[];
  /** From `Retry-After`. Nothing shortens it. */
  silentUntil: number;
  /** Failed reads with no success between them. */
  streak: { since: number; count: number; lists: ListName[]; refusals: number; retryAt: number } | null;
  alarm: 'unauthorized' | 'stalled' | null;
}

const SCOPED_LISTS = ['orders', 'clients', 'commissions', 'sales'] as const;

export function isDecision(lane: string): lane is Decision {
  return DECISIONS.some((decision) => decision === lane);
}

export function newCursor(dueAt: number): Cursor {
  return { dueAt, page: 1, size: 0, startedAt: dueAt };
}

export function newList(
  counter: Pick<PollState, 'serial'>,
  name: ListName,
  country: string | null,
  now: number,
): ListState {
  const none = (): DecisionCounts => ({ VERIFIED: 0, REJECTED: 0 });
  return {
    name,
    country,
    shelf: ++counter.serial,
    // Strains carry no creation time, so they have no newest page.
    lanes: name === 'strains' ? { sweep: newCursor(now) } : { head: newCursor(now) },
    reducedTake: null,
    stored: 0,
    total: null,
    headDigest: null,
    emptyAt: null,
    baseline: 'unread',
    watermark: null,
    oldRowsDueAt: now,
    hurried: true,
    sweepAgain: false,
    doubtfulSweeps: 0,
    foundOldRows: false,
    rollCall: null,
    countGap: 0,
    decisions: { seen: none(), counted: none(), excused: none() },
    setAside: null,
  };
}

export function newScope(counter: Pick<PollState, 'serial'>, identity: Omit<Scope, 'lists'>, now: number): Scope {
  return { ...identity, lists: SCOPED_LISTS.map((name) => newList(counter, name, null, now)) };
}

export function newState(now: number): PollState {
  const counter = { serial: 0 };
  const scope = newScope(counter, { tokenId: null, blank: true }, now);
  return {
    savedAt: now,
    interval: 0,
    revision: 0,
    syncRequests: 0,
    key: '',
    confirmedKey: null,
    scope,
    formerScopes: [],
    check: null,
    catalogues: [],
    serial: counter.serial,
    discarded: [],
    silentUntil: 0,
    streak: null,
    alarm: null,
  };
}

export function activeLists(state: PollState): ListState[] {
  return [...state.scope.lists, ...state.catalogues];
}

export function listOf({ lists }: Pick<Scope, 'lists'>, name: ListName, country: string | null = null): ListState {
  const list = lists.find((candidate) => candidate.name === name && candidate.country === country);
  if (!list) throw new Error(`The poll state has no list of ${name}`);
  return list;
}

export function cursorsOf(lists: readonly ListState[]): Cursor[] {
  return lists.flatMap(({ lanes }) => Object.values(lanes));
}

export function hasBaseline({ baseline }: ListState): boolean {
  return baseline === 'done' || baseline === 'exact';
}

/** `orders`, or `strains:ZAF`. */
export function labelOf({ name, country }: ListState): string {
  return country === null ? name : `${name}:${country}`;
}

export function discard(state: PollState, lists: readonly ListState[]): void {
  state.discarded.push(...lists.filter(({ baseline }) => baseline !== 'unread').map(({ shelf }) => shelf));
}
