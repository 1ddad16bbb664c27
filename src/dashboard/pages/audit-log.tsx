import { listAuditLog } from '../../admin/audit.js';
import { pageOf } from '../addresses.js';
import { accountFilter } from '../parts/account-field.js';
import { Empty } from '../parts/blocks.js';
import { TextField } from '../parts/fields.js';
import { listPage } from '../parts/list.js';
import { Table } from '../parts/table.js';
import { Time } from '../parts/values.js';
import type { Page, Visit } from '../visit.js';
import { label } from '../words.js';

export async function auditLogPage(visit: Visit): Promise<Page> {
  return listPage(visit, {
    title: 'Audit log',
    lead: 'Who changed which key, account, subscription or schedule. It holds no values.',
    read: listAuditLog,
    filters: ['resourceId', 'accountId'],
    controls: (
      <>
        <TextField name="resourceId" label="Id of what was changed" />
        {await accountFilter(visit)}
      </>
    ),
    empty: <Empty title="Nothing has been changed yet">Add a subscription or a key, and it is noted here.</Empty>,
    table: (rows) => (
      <Table
        rows={rows}
        columns={{
          Change: ({ action, fields }) => (
            <>
              <b>{label(action.replace('.', ' '))}</b>
              {!action.endsWith('.created') && <small>{fields.join(', ')}</small>}
            </>
          ),
          Of: ({ resourceId }) => (
            <a href={pageOf(resourceId)}>
              <code>{resourceId}</code>
            </a>
          ),
          By: ({ keyName, ip }) => (
            <>
              {keyName}
              <small>{ip}</small>
            </>
          ),
          When: ({ createdAt }) => <Time at={createdAt} />,
        }}
      />
    ),
  });
}
