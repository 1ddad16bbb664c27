import { type AdminError, ERROR_STATUS } from '../../admin/errors.js';
import { Button } from '../parts/blocks.js';
import type { Page } from '../visit.js';

const TITLES: Record<number, string> = {
  403: 'Not allowed',
  404: 'Not found',
  413: 'Too large',
  429: 'Too many requests',
  500: 'Something went wrong',
  503: 'Not available right now',
};

export function refusalPage({ code, message }: AdminError): Page {
  const status = ERROR_STATUS[code];
  const title = TITLES[status] ?? 'That cannot be done';
  return {
    title,
    status,
    body: (
      <div class="card empty">
        <h1>{title}</h1>
        <p class="muted">{message}</p>
        <div class="row">
          <Button to="/">Go to the overview</Button>
          {(status === 403 || status === 429) && <Button to="/sign-in">Use another key</Button>}
        </div>
      </div>
    ),
  };
}
