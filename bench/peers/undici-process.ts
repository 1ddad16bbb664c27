import { answerCalls } from '../harness/calls.js';
import { IN_FLIGHT, times } from '../harness/workload.js';
import { makeWebhook, signedPoster, type Webhook } from './signed-post.js';

let queue: Webhook[] = [];

const handlers = {
  fill(count: number): void {
    queue = times(count, makeWebhook);
  },
  drain(receiverUrl: string): void {
    const post = signedPoster(receiverUrl);
    times(IN_FLIGHT, async () => {
      for (let next = queue.pop(); next; next = queue.pop()) await post(next);
    });
  },
};

export type UndiciCalls = typeof handlers;

answerCalls(handlers);
