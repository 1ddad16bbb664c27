import { onTestFinished } from 'vitest';
import { apiClient } from '../support/api.js';
import { temporaryFolder } from '../support/databases.js';
import { startWorkerd } from '../support/durable-object-workerd.js';
import { type Behaviour, startReceiver } from '../support/receiver.js';
import { TEST_SETTINGS } from '../support/rig.js';

/** The bundle that wrangler would deploy, in workerd, in real time. Start another on its `folder` for a restart. */
export async function startWorker(variables: object = {}, folder = temporaryFolder()) {
  const bindings = JSON.parse(JSON.stringify({ ...TEST_SETTINGS, ...variables }));
  const { workerd, ...running } = await startWorkerd({
    bindings,
    durableObjectsPersist: folder,
    unsafeTriggerHandlers: true,
  });
  let stopped: Promise<void> | undefined;
  /** Kills the process: nothing gets a chance to finish. */
  const stop = () => {
    stopped ??= workerd.dispose();
    return stopped;
  };
  onTestFinished(stop);
  const api = apiClient(running.url);
  return {
    ...running,
    ...api,
    folder,
    stop,
    cron: async () => (await fetch(`${running.url}/cdn-cgi/handler/scheduled`)).text(),
    publish: (count = 1, type = 'custom.thing') => api.post('/v1/events', Array(count).fill({ type, data: {} })),
    async subscribe(fields: object = {}, behaviour?: Behaviour) {
      const receiver = await startReceiver(behaviour);
      return { receiver, subscription: await api.post('/v1/subscriptions', { url: receiver.url, ...fields }) };
    },
  };
}
