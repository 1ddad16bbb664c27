import type { Faults } from '../model/faults.js';
import type { Ledger } from '../model/ledger.js';
import { type Client, LIST_NAMES, type ListName, type Order } from '../model/records.js';
import { clientDetail, orderBasics, orderDetail, recentOrder, strainBody } from './bodies.js';
import { listPage } from './lists.js';
import { type Paging, pageIndexes, pageMeta, readPaging } from './paging.js';
import { type Json, nameOf } from './people.js';
import { RouteError } from './replies.js';
import { approvalSummary, commissionSummary, dashboardSummary, salesSummary } from './summaries.js';

export interface Call {
  ledger: Ledger;
  faults: Faults;
  query: URLSearchParams;
  path: Record<string, string>;
}

/** A route, the list whose faults cover it, and its `data`. */
type SignedRoute = [path: string, list: ListName | null, answer: (call: Call) => unknown];

function paged<R>(key: string, rows: readonly R[], paging: Paging, body: (row: R) => Json): Json {
  const page = pageIndexes(rows.length, paging).map((index) => body(rows[index] as R));
  return { [key]: page, pageMetaDto: pageMeta(rows.length, paging) };
}

function clientOf({ ledger, path }: Call): Client {
  const client = ledger.find('clients', path.clientId ?? '');
  if (client?.nftTokenId !== ledger.primaryNft) throw new RouteError(500, 'Client not found');
  return client;
}

/** An unknown order is no error. */
function orderDetails({ ledger, path }: Call): Json {
  const order = ledger.find('orders', path.orderId ?? '');
  const isVisible = order?.nftTokenId === ledger.primaryNft && (path.clientId ?? order.clientId) === order.clientId;
  return { orderDetails: isVisible ? orderDetail(ledger, order) : null };
}

function recentOrders({ ledger, query }: Call): Json {
  const paging = { ...readPaging(query), descending: true };
  return paged('recentOrders', ledger.table('orders').all(), paging, (order) => recentOrder(ledger, order));
}

function ordersOfClient(call: Call): Json {
  const orders = call.ledger.table('orders').where('clientId', clientOf(call).id);
  const body = (order: Order): Json => ({ ...orderBasics(order), totalAmount: order.totalAmount });
  return paged('orders', orders, readPaging(call.query), body);
}

function clientPicker({ ledger, query }: Call): Json {
  const approved = ledger.table('clients').where('adminApproval', 'VERIFIED');
  return paged(
    'clients',
    approved.filter((client) => !client.removed),
    readPaging(query),
    nameOf,
  );
}

function strainDetail({ ledger, path }: Call): Json {
  const strain = ledger.find('strains', path.strainId ?? '');
  if (!strain) throw new RouteError(500, 'strain not found');
  return strainBody(strain, null);
}

/** The public catalogue, which also has the strains that are sold out. */
export function publicStrains(ledger: Ledger, query: URLSearchParams): Json {
  return paged('strains', ledger.table('strains').all(), readPaging(query), (strain) => strainBody(strain, null));
}

/** Fixed paths come before those with an id, which would match them too. */
export const SIGNED_ROUTES: SignedRoute[] = [
  ...LIST_NAMES.map(
    (list): SignedRoute => [
      `/dapp/${list}`,
      list,
      ({ ledger, query, faults }) => listPage(ledger, list, query, faults.takePageFaults(list)),
    ],
  ),
  ['/dapp/orders/summary', 'orders', ({ ledger }) => approvalSummary(ledger, 'orders')],
  ['/dapp/orders/recent', 'orders', recentOrders],
  ['/dapp/orders/:orderId', 'orders', orderDetails],
  ['/dapp/clients/summary', 'clients', ({ ledger }) => approvalSummary(ledger, 'clients')],
  ['/dapp/clients/list', 'clients', clientPicker],
  ['/dapp/clients/:clientId', 'clients', (call) => clientDetail(clientOf(call))],
  ['/dapp/clients/:clientId/orders/:orderId', 'orders', orderDetails],
  ['/dapp/client/:clientId/orders', 'orders', ordersOfClient],
  ['/dapp/commissions/summary', 'commissions', ({ ledger }) => commissionSummary(ledger)],
  ['/dapp/sales/summary', 'sales', ({ ledger }) => salesSummary(ledger)],
  ['/dapp/strains/:strainId', 'strains', strainDetail],
  ['/dapp/dashboard/summary', null, ({ ledger }) => dashboardSummary(ledger)],
];
