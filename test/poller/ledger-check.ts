import { expect } from 'vitest';
import type { Envelope } from '../../src/events/envelope.js';
import type { Change, State } from '../../src/sandbox/index.js';

// Judges events by the sandbox's own history, with none of the poller's rules.

const FIELDS: Record<string, string[]> = {
  order: ['adminApproval', 'paymentStatus', 'orderStatus'],
  client: ['isKYCVerified', 'adminApproval', 'isActive'],
  commission: ['paymentStatus'],
  sale: ['stage'],
  strain: ['retailPrice'],
};
const APPEARS = /\.(created|accrued|listed)$/;
const DISAPPEARS = /\.(removed|delisted)$/;

const pick = (resource: string, row: object) =>
  Object.fromEntries((FIELDS[resource] ?? []).map((field) => [field, Reflect.get(row, field)])) as State;

/** What a reader of the ZAF catalogue and of every NFT's lists would see of a row. */
function visible({ list, state }: Change) {
  const isGone = state.removed === true || (list === 'strains' && !String(state.countries).includes('ZAF'));
  return isGone || list === 'holders' ? null : pick(list.slice(0, -1), state);
}

export function stateAfter(history: Change[]) {
  const rows = new Map<string, State>();
  for (const change of history) {
    const state = visible(change);
    if (state) rows.set(change.id, state);
    else rows.delete(change.id);
  }
  return rows;
}

/** Applies each event to the baseline, as a store would, and checks that it follows from the one before. */
export function fold(baseline: Map<string, State>, events: Envelope[]) {
  const rows = new Map(baseline);
  const sequences = new Map<string, number>();
  const arrivedAt = new Map<string, string>();
  for (const event of events) {
    const { type, data, previous = {}, timestamp } = event;
    const [id, resource = ''] = [String(data.id), type.split('.')[0]];
    const label = JSON.stringify(event);
    expect(event.sequence, label).toBe((sequences.get(id) ?? 0) + 1);
    sequences.set(id, event.sequence);
    expect(rows.has(id), label).toBe(!APPEARS.test(type));
    if (DISAPPEARS.test(type)) rows.delete(id);
    if (APPEARS.test(type)) {
      rows.set(id, pick(resource, data));
      arrivedAt.set(id, timestamp);
    }
    for (const field of FIELDS[resource]?.filter((name) => name in previous) ?? []) {
      if (arrivedAt.get(id) !== timestamp) expect(previous[field], label).toBe(rows.get(id)?.[field]);
      rows.set(id, { ...rows.get(id), [field]: data[field] as string });
    }
  }
  return rows;
}

/** Each event uses up one real change that came before it, in order, so none is invented or told twice. */
export function expectAllHappened(events: Envelope[], history: Change[], baselineEnd: number) {
  const byRow = new Map<string, Change[]>();
  for (const change of history) byRow.set(change.id, [...(byRow.get(change.id) ?? []), change]);
  const used = new Map<string, number>();
  for (const event of events) {
    const { type, data, previous = {}, timestamp } = event;
    const changes = byRow.get(String(data.id)) ?? [];
    const take = (aspect: string, holds: (change: Change | undefined) => boolean) => {
      const key = `${data.id} ${aspect}`;
      const change = changes.find(
        (candidate, index) =>
          candidate.seq > (used.get(key) ?? baselineEnd) &&
          candidate.at <= Date.parse(timestamp) &&
          holds(candidate) &&
          !holds(changes[index - 1]),
      );
      expect(change, `nothing happened for ${JSON.stringify(event)}`).toBeDefined();
      used.set(key, change?.seq ?? 0);
    };
    if (APPEARS.test(type)) take('listing', (change) => Boolean(change && visible(change)));
    if (DISAPPEARS.test(type)) take('listing', (change) => Boolean(change && !visible(change)));
    if (type === 'client.ready') {
      take('ready', (change) => {
        const { isKYCVerified, isActive, adminApproval } = change?.state ?? {};
        return Boolean(isKYCVerified && isActive && adminApproval === 'VERIFIED');
      });
    }
    for (const field of FIELDS[type.split('.')[0] ?? '']?.filter((name) => name in previous) ?? []) {
      take(field, (change) => change?.state[field] === data[field]);
    }
  }
}
