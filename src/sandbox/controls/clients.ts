import type { z } from 'zod';
import type { Ledger } from '../model/ledger.js';
import type { Client, Sale } from '../model/records.js';
import type { clientStatuses, newClient } from './inputs.js';
import { decision, newDecidedRow, newRow } from './lifecycle.js';

export const READY_CLIENT = { adminApproval: 'VERIFIED', isKYCVerified: true, isActive: true };

/** A new client also opens a sale, at the stage `LEADS`. */
export function createClient(ledger: Ledger, input: z.output<typeof newClient>): Client {
  const client = newDecidedRow(newRow(ledger, input.age), input.adminApproval);
  const lead: Sale = { ...newRow(ledger, input.age), clientId: client.id, orderId: null, stage: 'LEADS' };
  const added = ledger.add('clients', {
    ...client,
    serial: ledger.world.serial(),
    countryCode: input.countryCode,
    isKYCVerified: input.isKYCVerified ?? false,
    isActive: input.isActive ?? false,
    removed: false,
    leadId: lead.id,
  });
  ledger.add('sales', lead);
  return added;
}

export function setClient(ledger: Ledger, id: string, statuses: z.output<typeof clientStatuses>): Client {
  return ledger.update('clients', id, { ...statuses, ...decision(statuses.adminApproval, ledger.world.clock.now()) });
}
