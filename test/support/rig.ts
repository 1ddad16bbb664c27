import type { Variables } from '../../src/settings.js';
import { ADMIN_KEY, apiClient } from './api.js';
import { ENCRYPTION_KEY, temporaryDatabase } from './databases.js';
import { startDurableObjectEngine } from './durable-object-engine.js';
import type { Engine } from './engine.js';
import { type NodeEngineOptions, startNodeEngine } from './node-engine.js';
import { type Behaviour, startReceiver } from './receiver.js';

export const DATABASES = ['sqlite', 'postgres', 'durable-object'] as const;
export type Database = (typeof DATABASES)[number];

export const TEST_SETTINGS: Variables = {
  GREENHOOK_ADMIN_KEY: ADMIN_KEY,
  GREENHOOK_ENCRYPTION_KEY: ENCRYPTION_KEY,
  GREENHOOK_ALLOW_NETWORKS: '127.0.0.0/8',
  // Never the default, which is the real Dr Green. `fetch` refuses this port without connecting.
  DRGREEN_BASE_URL: 'http://127.0.0.1:1/api/v1',
};

function withShortcuts<Running extends Engine>(engine: Running) {
  const api = apiClient('http://bridge.test', engine.fetch);
  return {
    ...engine,
    ...api,
    /** A receiver, and a subscription to it. */
    async subscribe(fields: object = {}, behaviour?: Behaviour) {
      const receiver = await startReceiver(behaviour, engine.now);
      const subscription = await api.post('/v1/subscriptions', { url: receiver.url, ...fields });
      const path = `/v1/subscriptions/${subscription.id}`;
      const deliveries = async (query = '') =>
        (await api.get(`/v1/deliveries?subscriptionId=${subscription.id}&limit=500${query}`)).data.reverse();
      return { receiver, subscription, path, deliveries };
    },
    publish: (data: object = {}, type = 'custom.thing') => api.post('/v1/events', { type, data }),
    async publishMany(count: number, dataOf: (index: number) => object = () => ({})) {
      for (let start = 0; start < count; start += 1000) {
        const batch = Array.from({ length: Math.min(1000, count - start) }, (_, index) => ({
          type: 'custom.thing',
          data: dataOf(start + index),
        }));
        await api.post('/v1/events', batch);
      }
    },
    /** The events of a type or pattern, oldest first. */
    events: async (type: string) => (await api.get(`/v1/events?type=${type}&limit=500`)).data.reverse(),
  };
}

/** A bridge on Node, with its insides in reach. Give two the same DATABASE_URL and clock to have replicas. */
export async function startNodeRig(
  database: 'sqlite' | 'postgres',
  variables: Variables = {},
  options?: NodeEngineOptions,
) {
  const DATABASE_URL = variables.DATABASE_URL ?? (await temporaryDatabase(database));
  return {
    ...withShortcuts(await startNodeEngine({ ...TEST_SETTINGS, ...variables, DATABASE_URL }, options)),
    databaseUrl: DATABASE_URL,
  };
}

/** A bridge on any of the databases, for the conformance suite. */
export async function startRig(database: Database, variables: Variables = {}): Promise<Rig> {
  if (database !== 'durable-object') return startNodeRig(database, variables);
  return withShortcuts(await startDurableObjectEngine({ ...TEST_SETTINGS, ...variables }));
}

export type Rig = ReturnType<typeof withShortcuts<Engine>>;
