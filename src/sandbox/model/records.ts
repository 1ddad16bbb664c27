export const LIST_NAMES = ['orders', 'clients', 'commissions', 'sales', 'strains'] as const;
export type ListName = (typeof LIST_NAMES)[number];

/** Times are epoch milliseconds. */
export interface Row {
  id: string;
  createdAt: number;
  updatedAt: number;
}

/** A row that is visible only while its NFT is the holder's primary one. */
export interface ScopedRow extends Row {
  nftTokenId: number;
}

export interface DecidedRow extends ScopedRow {
  adminApproval: string;
  verifiedAt: number | null;
  rejectedAt: number | null;
}

export interface Client extends DecidedRow {
  /** Picks the invented name and contact details. */
  serial: number;
  countryCode: string;
  isKYCVerified: boolean;
  isActive: boolean;
  removed: boolean;
  /** The sale that was opened with the client, which their first order takes over. */
  leadId: string;
}

export interface Order extends DecidedRow {
  clientId: string;
  strainId: string | null;
  quantity: number;
  invoiceNumber: string;
  totalAmount: number;
  orderStatus: string;
  paymentStatus: string;
  saleId: string;
  commissionIds: string[];
}

export interface Commission extends ScopedRow {
  orderId: string;
  userId: string;
  amountInDollar: number;
  paymentStatus: string;
}

export interface Sale extends ScopedRow {
  clientId: string;
  orderId: string | null;
  stage: string;
}

export interface Strain extends Row {
  name: string;
  type: string;
  retailPrice: number;
  /** Units by alpha-3 country code. A strain is listed where it has any. */
  stock: Record<string, number>;
}

export interface Records {
  orders: Order;
  clients: Client;
  commissions: Commission;
  sales: Sale;
  strains: Strain;
}

/** The fields of a row whose changes count. Amounts, invoice numbers and times are not among them. */
export type State = Record<string, string | number | boolean>;

export function countriesOf(strain: Strain): string[] {
  return Object.keys(strain.stock)
    .filter((country) => (strain.stock[country] ?? 0) > 0)
    .sort();
}

export const STATE_OF: { [L in ListName]: (row: Records[L]) => State } = {
  orders: ({ adminApproval, paymentStatus, orderStatus }) => ({ adminApproval, paymentStatus, orderStatus }),
  clients: ({ isKYCVerified, adminApproval, isActive, removed }) => ({
    isKYCVerified,
    adminApproval,
    isActive,
    removed,
  }),
  commissions: ({ paymentStatus }) => ({ paymentStatus }),
  sales: ({ stage }) => ({ stage }),
  strains: (strain) => ({ retailPrice: strain.retailPrice, countries: countriesOf(strain).join(',') }),
};

/** One entry of the history. */
export interface Change {
  /** Counts from 1 over all holders. */
  seq: number;
  at: number;
  holderId: string;
  /** `holders` is a switch of primary NFT. */
  list: ListName | 'holders';
  id: string;
  nftTokenId: number | null;
  /** The old values of the fields that changed; `null` for a new row. */
  previous: State | null;
  /** Every counted field, after the change. */
  state: State;
}
