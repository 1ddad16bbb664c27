import { and, eq, gt } from 'drizzle-orm';
import type { Row } from './schema/tables.js';
import type { Db, Tx } from './store.js';

export type IdempotentRequest = Row<'idempotentRequests'>;

export async function findIdempotentRequest(
  { orm, tables: { idempotentRequests: requests } }: Db,
  { keyId, name }: Pick<IdempotentRequest, 'keyId' | 'name'>,
  now: number,
): Promise<IdempotentRequest | null> {
  const [row] = await orm
    .select()
    .from(requests)
    .where(and(eq(requests.keyId, keyId), eq(requests.name, name), gt(requests.expiresAt, now)));
  return row ?? null;
}

export function saveIdempotentRequest({ hot, tables }: Tx, row: IdempotentRequest): Promise<void> {
  return hot.insertMany(tables.idempotentRequests, [row], {
    key: ['keyId', 'name'],
    replace: ['fingerprint', 'sealedAnswer', 'expiresAt'],
  });
}
