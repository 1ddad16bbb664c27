import type { z } from 'zod';
import type { KeyPair } from '../keys.js';
import { type Fault, type Faults, faultInput } from '../model/faults.js';
import type { Ledger } from '../model/ledger.js';
import type { Client, Commission, ListName, Order, Records, Sale, Strain } from '../model/records.js';
import { createClient, setClient } from './clients.js';
import * as inputs from './inputs.js';
import { advanceOrder, approveOrder, createOrder, driftOrder, payOrder, setOrder } from './orders.js';
import { type Seeded, seed } from './seed.js';

const { check } = inputs;

/**
 * Plays Dr Green's staff and customers for one key holder. Rows come back as copies; a call that cannot be
 * carried out throws `SandboxError`. Calls by id reach rows under any of the holder's NFTs.
 *
 * @example
 * const order = sandbox.holder.createOrder();
 * sandbox.holder.approveOrder(order.id);
 */
export class Holder {
  readonly id: string;
  readonly #ledger: Ledger;
  readonly #faults: Faults;

  constructor(
    readonly keys: KeyPair,
    ledger: Ledger,
    faults: Faults,
  ) {
    this.id = ledger.holderId;
    this.#ledger = ledger;
    this.#faults = faults;
  }

  get primaryNft(): number | null {
    return this.#ledger.primaryNft;
  }

  /** The rows under the primary NFT, oldest first, removed clients and unlisted strains included. */
  rows<L extends ListName>(list: L): Records[L][] {
    return this.#ledger
      .table(list)
      .all()
      .map((row) => ({ ...row }));
  }

  row<L extends ListName>(list: L, id: string): Records[L] {
    return { ...this.#ledger.get(list, id) };
  }

  createClient(input?: z.input<typeof inputs.newClient>): Client {
    return { ...createClient(this.#ledger, check(inputs.newClient, input)) };
  }

  /** Sets any values, also ones that Dr Green is not known to use. */
  setClient(id: string, statuses: z.input<typeof inputs.clientStatuses>): Client {
    return { ...setClient(this.#ledger, id, check(inputs.clientStatuses, statuses)) };
  }

  completeKyc(id: string): Client {
    return this.setClient(id, { isKYCVerified: true });
  }

  /** Approval also activates the client. */
  approveClient(id: string): Client {
    return this.setClient(id, { adminApproval: 'VERIFIED', isActive: true });
  }

  rejectClient(id: string): Client {
    return this.setClient(id, { adminApproval: 'REJECTED' });
  }

  /** A soft delete: gone from the list, but still in the summary and readable by id. */
  removeClient(id: string): Client {
    return { ...this.#ledger.update('clients', id, { removed: true }) };
  }

  /** Without `clientId`, a client who is ready to order is created too. */
  createOrder(input?: z.input<typeof inputs.newOrder>): Order {
    return { ...createOrder(this.#ledger, check(inputs.newOrder, input)) };
  }

  /** Sets any values in any order, and touches no sale or commission. */
  setOrder(id: string, statuses: z.input<typeof inputs.orderStatuses>): Order {
    return { ...setOrder(this.#ledger, id, check(inputs.orderStatuses, statuses)) };
  }

  approveOrder(id: string): Order {
    return { ...approveOrder(this.#ledger, id) };
  }

  rejectOrder(id: string): Order {
    return this.setOrder(id, { adminApproval: 'REJECTED' });
  }

  /** Accrues the commissions in `commissionIds`, unless paid `via: 'gateway'`. */
  payOrder(id: string, input?: z.input<typeof inputs.payment>): Order {
    return { ...payOrder(this.#ledger, id, check(inputs.payment, input).via) };
  }

  /** The order must be approved. */
  shipOrder(id: string): Order {
    return { ...advanceOrder(this.#ledger, id, 'SHIPPED') };
  }

  /** The order must be approved. Closes its sale, and accrues its commissions if it has none. */
  deliverOrder(id: string): Order {
    return { ...advanceOrder(this.#ledger, id, 'DELIVERED') };
  }

  /** Changes the invoice number and the amount, and no status. */
  driftOrder(id: string): Order {
    return { ...driftOrder(this.#ledger, id) };
  }

  setCommission(id: string, statuses: z.input<typeof inputs.commissionStatuses>): Commission {
    return { ...this.#ledger.update('commissions', id, check(inputs.commissionStatuses, statuses)) };
  }

  payCommission(id: string): Commission {
    return this.setCommission(id, { paymentStatus: 'PAID' });
  }

  setSale(id: string, statuses: z.input<typeof inputs.saleStatuses>): Sale {
    return { ...this.#ledger.update('sales', id, check(inputs.saleStatuses, statuses)) };
  }

  createStrain(input?: z.input<typeof inputs.newStrain>): Strain {
    const strain = check(inputs.newStrain, input);
    const { world } = this.#ledger;
    const now = world.clock.now();
    return { ...this.#ledger.add('strains', { id: world.uuid(), createdAt: now, updatedAt: now, ...strain }) };
  }

  /** Changes the price, or the stock of the countries named. A stock of 0 takes it off that country's list. */
  setStrain(id: string, input: z.input<typeof inputs.strainChange>): Strain {
    const change = check(inputs.strainChange, input);
    const stock = { ...this.#ledger.get('strains', id).stock, ...change.stock };
    return { ...this.#ledger.update('strains', id, { ...change, stock }) };
  }

  /** Holders start on 9001. A new number starts with no rows; `null` leaves the holder with no primary NFT. */
  switchNft(tokenId: number | null): void {
    this.#ledger.switchNft(check(inputs.nftChoice, { tokenId }).tokenId);
  }

  /**
   * @example
   * holder.seed({ clients: { count: 50, oldest: '90d' }, orders: { count: 200, oldest: '60d', newest: '1d' } });
   */
  seed(input: z.input<typeof inputs.seedInput>): Seeded {
    return seed(this.#ledger, check(inputs.seedInput, input));
  }

  /**
   * @example
   * holder.addFault({ kind: 'status', status: 429, retryAfter: 120, list: 'orders', times: 1 });
   */
  addFault(fault: Fault): void {
    this.#faults.add(check(faultInput, fault));
  }

  clearFaults(): void {
    this.#faults.clear();
  }
}
