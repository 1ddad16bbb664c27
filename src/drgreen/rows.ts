import { z } from 'zod';
import { amount, currency, id, orNull, status, text, time } from './fields.js';

// These schemas are the allow-list: a field that is not named here goes no further than this file.

const nft = orNull(z.object({ tokenId: z.union([z.int(), text(80)]) }).transform(({ tokenId }) => String(tokenId)));
const reference = orNull(z.object({ id }).transform((target) => target.id));

const order = z
  .object({
    id,
    invoiceNumber: orNull(text(200)),
    orderStatus: status,
    adminApproval: status,
    paymentStatus: status,
    totalAmount: orNull(amount),
    localPrice: orNull(z.object({ currency, totalAmount: orNull(amount) })),
    createdAt: time,
    client: reference,
    nft,
  })
  .transform(({ client, nft, ...row }) => ({ ...row, clientId: client, nftTokenId: nft }));

const client = z
  .object({
    id,
    adminApproval: status,
    isKYCVerified: z.boolean(),
    isActive: z.boolean(),
    verificationType: orNull(status),
    verifiedAt: time,
    rejectedAt: time,
    createdAt: time,
    updatedAt: time,
    nft,
  })
  .transform(({ nft, ...row }) => ({ ...row, nftTokenId: nft }));

const commission = z
  .object({
    id,
    paymentStatus: status,
    amountInDollar: orNull(amount),
    isPayable: orNull(z.boolean()),
    createdAt: time,
    updatedAt: time,
    order: orNull(z.object({ id: orNull(id), client: reference })),
  })
  .transform(({ order, ...row }) => ({ ...row, orderId: order?.id ?? null, clientId: order?.client ?? null }));

const sale = z
  .object({ id, stage: status, orderId: orNull(id), createdAt: time, updatedAt: time, client: reference })
  .transform(({ client, ...row }) => ({ ...row, clientId: client }));

const strainLocation = z.object({
  stockQuantity: orNull(amount),
  retailPrice: orNull(amount),
  location: orNull(z.object({ currency })),
});

const strain = z
  .object({
    id,
    name: orNull(text(200)),
    type: orNull(status),
    // Required, because it is compared: a null would read as a change of price.
    retailPrice: amount,
    wholeSalePrice: orNull(amount),
    prices: orNull(
      z.array(z.object({ currency, retailPrice: orNull(amount), wholeSalePrice: orNull(amount) })).max(200),
    ),
    strainLocations: orNull(z.tuple([strainLocation], z.unknown())),
  })
  .transform(({ strainLocations, ...row }) => {
    // The first location is the country that was asked for; the top-level stock is worldwide.
    const local = strainLocations?.[0];
    const retailPrice = local?.retailPrice ?? null;
    const localPrice = retailPrice === null ? null : { currency: local?.location?.currency ?? null, retailPrice };
    return { ...row, stockQuantity: local?.stockQuantity ?? null, localPrice };
  });

export type OrderRow = z.output<typeof order>;
export type ClientRow = z.output<typeof client>;
export type CommissionRow = z.output<typeof commission>;
export type SaleRow = z.output<typeof sale>;
export type StrainRow = z.output<typeof strain>;

/** The row of each list. A list's name is also its route and its key in the response. */
export interface Rows {
  orders: OrderRow;
  clients: ClientRow;
  commissions: CommissionRow;
  sales: SaleRow;
  strains: StrainRow;
}
export type ListName = keyof Rows;

export const ROW_SCHEMAS: { [L in ListName]: z.ZodType<Rows[L]> } = {
  orders: order,
  clients: client,
  commissions: commission,
  sales: sale,
  strains: strain,
};
