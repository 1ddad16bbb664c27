import type { z } from 'zod';
import type { Ledger } from '../model/ledger.js';
import { commissionOn, unitPrice } from '../model/prices.js';
import type { Client, Order } from '../model/records.js';
import { SandboxError } from '../model/sandbox-error.js';
import { createClient, READY_CLIENT } from './clients.js';
import type { newOrder, orderStatuses } from './inputs.js';
import { decision, newDecidedRow, newRow } from './lifecycle.js';

const PROGRESS = ['PENDING', 'PROCESSING', 'SHIPPED', 'DELIVERED'];

function nextInvoiceNumber(ledger: Ledger): string {
  return `INV-SANDBOX-${String(ledger.world.serial()).padStart(6, '0')}`;
}

/** A first order takes over the client's lead; a repeat order opens a sale of its own. */
function openSale(ledger: Ledger, client: Client, orderId: string, stage: string, age: number): string {
  const isFirst = ledger.get('sales', client.leadId).orderId === null;
  if (isFirst) return ledger.update('sales', client.leadId, { orderId, stage }).id;
  const sale = Object.assign(newRow(ledger, age, client.nftTokenId), { clientId: client.id, orderId, stage });
  return ledger.add('sales', sale).id;
}

function accrueCommissions(ledger: Ledger, order: Order, age: number): void {
  if (order.commissionIds.length > 0) return;
  order.commissionIds = [ledger.userId, ...ledger.managerIds].map((userId) => {
    const share = { orderId: order.id, userId, amountInDollar: commissionOn(order), paymentStatus: 'PENDING' };
    return ledger.add('commissions', Object.assign(newRow(ledger, age, order.nftTokenId), share)).id;
  });
}

export function createOrder(ledger: Ledger, input: z.output<typeof newOrder>): Order {
  const { age, quantity, orderStatus = 'PENDING', paymentStatus = 'PENDING' } = input;
  const strainId = input.strainId ?? ledger.table('strains').all()[0]?.id ?? null;
  const totalAmount = quantity * unitPrice(ledger, strainId);
  const client =
    input.clientId === undefined
      ? createClient(ledger, { ...READY_CLIENT, countryCode: 'ZAF', age })
      : ledger.get('clients', input.clientId);
  const row = newDecidedRow(newRow(ledger, age, client.nftTokenId), input.adminApproval);
  const order: Order = Object.assign(row, {
    clientId: client.id,
    strainId,
    quantity,
    // Until an invoice is raised, the number embeds the client's id.
    invoiceNumber: `${client.id}_${ledger.world.serial()}`,
    totalAmount,
    orderStatus,
    paymentStatus,
    saleId: openSale(ledger, client, row.id, orderStatus === 'DELIVERED' ? 'CLOSED' : 'ONGOING', age),
    commissionIds: [],
  });
  ledger.add('orders', order);
  if (paymentStatus === 'PAID') accrueCommissions(ledger, order, age);
  return order;
}

/** Sets any values, with none of the side effects of the named steps. */
export function setOrder(ledger: Ledger, id: string, statuses: z.output<typeof orderStatuses>): Order {
  return ledger.update('orders', id, { ...statuses, ...decision(statuses.adminApproval, ledger.world.clock.now()) });
}

export function approveOrder(ledger: Ledger, id: string): Order {
  setOrder(ledger, id, { adminApproval: 'VERIFIED' });
  return ledger.update('orders', id, { invoiceNumber: nextInvoiceNumber(ledger) });
}

/** Only a payment marked by staff accrues commissions; after a gateway's, they wait for delivery. */
export function payOrder(ledger: Ledger, id: string, via: 'staff' | 'gateway'): Order {
  const order = ledger.update('orders', id, { paymentStatus: 'PAID', invoiceNumber: nextInvoiceNumber(ledger) });
  if (via === 'staff') accrueCommissions(ledger, order, 0);
  return order;
}

export function advanceOrder(ledger: Ledger, id: string, orderStatus: 'SHIPPED' | 'DELIVERED'): Order {
  const order = ledger.get('orders', id);
  if (order.adminApproval !== 'VERIFIED') {
    throw new SandboxError(409, 'An order moves only while it is approved. Approve it, or set orderStatus directly.');
  }
  if (PROGRESS.indexOf(order.orderStatus) > PROGRESS.indexOf(orderStatus)) {
    throw new SandboxError(409, 'An order only moves forward. To turn it back, set orderStatus directly.');
  }
  ledger.update('orders', id, { orderStatus });
  if (orderStatus === 'DELIVERED') {
    ledger.update('sales', order.saleId, { stage: 'CLOSED' });
    accrueCommissions(ledger, order, 0);
  }
  return order;
}

/** Changes the invoice number and the amount, and no status. */
export function driftOrder(ledger: Ledger, id: string): Order {
  const totalAmount = ledger.get('orders', id).totalAmount + 1;
  return ledger.update('orders', id, { invoiceNumber: nextInvoiceNumber(ledger), totalAmount });
}
