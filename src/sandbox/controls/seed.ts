import type { z } from 'zod';
import type { Ledger } from '../model/ledger.js';
import { SandboxError } from '../model/sandbox-error.js';
import { createClient, READY_CLIENT } from './clients.js';
import type { seedInput } from './inputs.js';
import { createOrder } from './orders.js';

/** Oldest first. */
export interface Seeded {
  clientIds: string[];
  orderIds: string[];
}

function agesOf({ count, oldest, newest }: { count: number; oldest: number; newest: number }): number[] {
  if (newest > oldest) throw new SandboxError(400, '"newest" is a greater age than "oldest". Exchange them.');
  const step = (oldest - newest) / Math.max(1, count - 1);
  return Array.from({ length: count }, (_, index) => Math.round(oldest - index * step));
}

/** Adds many rows at once. Clients are ready to order unless told otherwise, and orders are dealt out among them. */
export function seed(ledger: Ledger, { clients, orders }: z.output<typeof seedInput>): Seeded {
  const [clientAges, orderAges] = [clients ? agesOf(clients) : [], orders ? agesOf(orders) : []];
  const clientIds = clientAges.map(
    (age) => createClient(ledger, { age, countryCode: 'ZAF', ...READY_CLIENT, ...clients }).id,
  );
  const buyers = [...ledger.table('clients').where('removed', false)];
  let lastBuyerId: string | undefined;
  const orderIds = orderAges.map((age, index) => {
    // With no clients at all, the first order brings one, and the rest share it.
    const clientId = buyers[index % buyers.length]?.id ?? lastBuyerId;
    const order = createOrder(ledger, { age, clientId, quantity: 2, ...orders });
    lastBuyerId = order.clientId;
    return order.id;
  });
  return { clientIds, orderIds };
}
