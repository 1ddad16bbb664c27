import { afterAll, beforeEach } from 'vitest';
import { SKIPPED, stopDurableObjects } from './durable-object-engine.js';

beforeEach(({ task, skip }) => {
  const reason = SKIPPED[task.name];
  if (reason && task.fullTestName.includes('durable-object')) skip(reason);
});

afterAll(stopDurableObjects);
