export { createDrGreenClient, type DrGreenClient, type DrGreenClientOptions } from './client.js';
export type { Fetch } from './exchange.js';
export type { Failure, FailureKind, Read } from './failure.js';
export { isDrGreenHost, PRODUCTION_BASE_URL } from './hosts.js';
export { type KeyProblem, type Keys, MAX_KEY_LENGTH, parseKeys } from './keys.js';
export type { Page, PageMeta, SetAsideRow, Summary } from './pages.js';
export type { Filters, Paging } from './queries.js';
export type { ClientRow, CommissionRow, ListName, OrderRow, Rows, SaleRow, StrainRow } from './rows.js';
export type { RequestReport } from './transport.js';
