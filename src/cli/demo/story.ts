import type { Holder } from '../../sandbox/index.js';
import type { DemoStore } from './store.js';

/** Plays a patient and Dr Green's staff, and waits for the store to hear of each step. */
export async function playStory(drGreen: Holder, store: DemoStore, print: (line: string) => void): Promise<void> {
  const say = (text: string): void => print(`  Dr Green  ${text}`);

  say('A patient signs up.');
  const client = drGreen.createClient();
  await store.expect(client.id, ['client.created']);

  say('The patient passes KYC.');
  drGreen.completeKyc(client.id);
  await store.expect(client.id, ['client.kyc.completed']);

  say('Staff approve the patient.');
  drGreen.approveClient(client.id);
  await store.expect(client.id, ['client.approved', 'client.activated', 'client.ready']);

  say('The patient orders.');
  const order = drGreen.createOrder({ clientId: client.id });
  await store.expect(order.id, ['order.created']);

  say('Staff approve the order.');
  drGreen.approveOrder(order.id);
  await store.expect(order.id, ['order.approved']);

  say('The order is paid.');
  const { commissionIds } = drGreen.payOrder(order.id);
  await store.expect(order.id, ['order.paid']);
  for (const id of commissionIds) await store.expect(id, ['commission.accrued']);

  say('The order is shipped.');
  drGreen.shipOrder(order.id);
  await store.expect(order.id, ['order.shipped']);

  say('The order is delivered.');
  drGreen.deliverOrder(order.id);
  await store.expect(order.id, ['order.delivered']);
}
