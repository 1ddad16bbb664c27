import { join } from 'node:path';
import { scoped } from '../../test/support/cleanup.js';
import { publish, setStatus, startBridge, subscribe, untilRecorded } from './bridge.js';
import { drainRate } from './receiver.js';
import type { Run } from './run.js';
import { SUBSCRIPTIONS, times } from './workload.js';

export const HISTORY_TYPE = 'custom.history';
export const LARGE_HISTORY = 100_000;

/** A SQLite file in which every event has been delivered to ten subscriptions, and still waits for a pull one. */
export interface History {
  settings: { DATABASE_URL: string };
  events: number;
  /** The first is at the receiver's path `/0`. */
  pushIds: string[];
  pullId: string;
  /** Of the fresh process that delivered it all. */
  drain: { rate: number; startMegabytes: number; peakMegabytes: number };
}

const made = new Map<number, History>();

async function makeHistory(run: Run, events: number): Promise<History> {
  const settings = { DATABASE_URL: join(run.folder, `history-${events}.db`) };
  const { pushIds, pullId } = await scoped(async () => {
    const bridge = await startBridge(run, 'history-fill', settings);
    const pushIds = await Promise.all(
      times(SUBSCRIPTIONS, (index) => subscribe(bridge, HISTORY_TYPE, { url: `${run.receiver.url}/${index}` })),
    );
    const pullId = await subscribe(bridge, HISTORY_TYPE, { transport: 'pull', status: 'active' });
    await publish(bridge, events, () => ({ type: HISTORY_TYPE }));
    return { pushIds, pullId };
  });
  return scoped(async () => {
    const bridge = await startBridge(run, 'history-drain', settings);
    const startMegabytes = bridge.peakMegabytes();
    const rate = await drainRate(run.receiver, events * SUBSCRIPTIONS, () => setStatus(bridge, pushIds, 'active'));
    await untilRecorded(bridge, pushIds);
    return {
      settings,
      events,
      pushIds,
      pullId,
      drain: { rate, startMegabytes, peakMegabytes: bridge.peakMegabytes() },
    };
  });
}

/** Made once, and shared by the scenarios. */
export async function historyOf(run: Run, fullSize: number): Promise<History> {
  const history = made.get(fullSize) ?? (await makeHistory(run, run.scaled(fullSize)));
  made.set(fullSize, history);
  return history;
}
