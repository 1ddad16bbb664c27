import type { Ledger } from './ledger.js';
import type { Order } from './records.js';

/** For orders made while the catalogue is empty. */
const HOUSE_PRICE = 12;

export function cents(amount: number): number {
  return Math.round(amount * 100) / 100;
}

/** Today's price, which is why totals that are worked out from it drift. */
export function unitPrice(ledger: Ledger, strainId: string | null): number {
  return strainId === null ? HOUSE_PRICE : ledger.get('strains', strainId).retailPrice;
}

export function commissionOn(order: Order): number {
  return cents((order.totalAmount * 5) / 12);
}
