import { Queue, Worker } from 'bullmq';
import { Redis } from 'ioredis';
import { answerCalls } from '../harness/calls.js';
import { fill, IN_FLIGHT, times } from '../harness/workload.js';
import { makeWebhook, signedPoster, type Webhook } from './signed-post.js';

export interface BullmqTuning {
  /** They share the requests in flight. */
  workers: number;
  removeOnComplete: boolean;
}

const QUEUE = 'webhooks';

function connect(port: number): { connection: Redis } {
  return { connection: new Redis(port, '127.0.0.1', { maxRetriesPerRequest: null }) };
}

const handlers = {
  async fill(port: number, count: number, { removeOnComplete }: BullmqTuning): Promise<number> {
    const queue = new Queue<Webhook>(QUEUE, { ...connect(port), defaultJobOptions: { attempts: 6, removeOnComplete } });
    await queue.waitUntilReady();
    return fill(count, makeWebhook, (batch) => queue.addBulk(batch.map((data) => ({ name: QUEUE, data }))));
  },
  drain(port: number, receiverUrl: string, { workers }: BullmqTuning): void {
    const post = signedPoster(receiverUrl);
    const concurrency = IN_FLIGHT / workers;
    times(workers, () => new Worker<Webhook>(QUEUE, (job) => post(job.data), { ...connect(port), concurrency }));
  },
};

export type BullmqCalls = typeof handlers;

answerCalls(handlers);
