import type { z } from 'zod';
import type { Ledger } from '../model/ledger.js';
import type { Client } from '../model/records.js';
import type { clientStatuses, newClient } from './inputs.js';
import { decision, newDecidedRow, newRow } from './lifecycle.js';

export const READY_CLIENT = { adminApproval: 'VERIFIED', isKYCVerified: true, isActive: true };

/** A new client also opens a sale, at the stage `LEADS`. */
export function createClient(ledger: Ledger, input: z.output<typeof newClient>): Client {
  const lead = newRow(ledger, input.age);
  const client: Client = Object.assign(newDecidedRow(newRow(ledger, input.age), input.adminApproval), {
    serial: ledger.world.serial(),
    countryCode: input.countryCode,
    isKYCVerified: input.isKYCVerified ?? false,
    isActive: input.isActive ?? false,
    removed: false,
    leadId: lead.id,
  });
  ledger.add('clients', client);
  ledger.add('sales', Object.assign(lead, { clientId: client.id, orderId: null, stage: 'LEADS' }));
  return client;
}

export function setClient(ledger: Ledger, id: string, statuses: z.output<typeof clientStatuses>): Client {
  return ledger.update('clients', id, { ...statuses, ...decision(statuses.adminApproval, ledger.world.clock.now()) });
}
