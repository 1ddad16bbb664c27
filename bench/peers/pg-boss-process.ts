import { setTimeout as sleep } from 'node:timers/promises';
import PgBoss from 'pg-boss';
import { answerCalls } from '../harness/calls.js';
import { fill, times } from '../harness/workload.js';
import { makeWebhook, type Post, signedPoster, type Webhook } from './signed-post.js';

export interface PgBossTuning {
  loops: number;
  batchSize: number;
}

const QUEUE = 'webhooks';

let boss: PgBoss;

/** Not `work()`, which waits half a second or more between batches. */
async function fetchLoop(post: Post, batchSize: number): Promise<void> {
  for (;;) {
    const jobs = await boss.fetch<Webhook>(QUEUE, { batchSize, priority: false });
    await Promise.all(jobs.map(({ data }) => post(data)));
    const ids = jobs.map(({ id }) => id);
    await (ids.length > 0 ? boss.complete(QUEUE, ids) : sleep(50));
  }
}

const handlers = {
  async fill(databaseUrl: string, count: number): Promise<number> {
    boss = await new PgBoss(databaseUrl).start();
    await boss.createQueue(QUEUE, { name: QUEUE, retryLimit: 5 });
    return fill(count, makeWebhook, (batch) => boss.insert(batch.map((data) => ({ name: QUEUE, data }))));
  },
  drain(receiverUrl: string, { loops, batchSize }: PgBossTuning): void {
    const post = signedPoster(receiverUrl);
    times(loops, () => fetchLoop(post, batchSize));
  },
};

export type PgBossCalls = typeof handlers;

answerCalls(handlers);
