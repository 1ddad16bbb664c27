import type { Ledger } from '../model/ledger.js';
import type { DecidedRow, ScopedRow } from '../model/records.js';
import { SandboxError } from '../model/sandbox-error.js';

/** The common fields of a row made `age` ago, by default under the primary NFT. */
export function newRow(ledger: Ledger, age: number, nftTokenId: number | null = ledger.primaryNft): ScopedRow {
  if (nftTokenId === null) throw new SandboxError(409, `${ledger.holderId} has no primary NFT. Switch to one first.`);
  const createdAt = ledger.world.clock.now() - age;
  return { id: ledger.world.uuid(), createdAt, updatedAt: createdAt, nftTokenId };
}

/** A decision overwrites its own time and never clears the other, so both can be set. */
export function decision(adminApproval: string | undefined, at: number): Partial<DecidedRow> {
  if (adminApproval === 'VERIFIED') return { adminApproval, verifiedAt: at };
  if (adminApproval === 'REJECTED') return { adminApproval, rejectedAt: at };
  return adminApproval === undefined ? {} : { adminApproval };
}

/** Rows are extended with `Object.assign`: V8 makes and reads spread copies several times slower, which shows in bulk. */
export function newDecidedRow(row: ScopedRow, adminApproval: string | undefined): DecidedRow {
  const undecided = { adminApproval: 'PENDING', verifiedAt: null, rejectedAt: null };
  return Object.assign(row, undecided, decision(adminApproval, row.createdAt));
}
