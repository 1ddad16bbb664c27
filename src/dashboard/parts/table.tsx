import type { Child } from 'hono/jsx';
import { withQuery } from '../addresses.js';
import { useVisit, type View } from '../visit.js';
import { Button } from './blocks.js';

/** From a column's heading to its cell. A column that is `false` is left out. */
export type Columns<Row> = Record<string, ((row: Row) => Child) | false>;

export function Table<Row extends { id: string }>({
  rows,
  columns,
}: {
  rows: readonly Row[];
  columns: Columns<Row>;
}): View {
  const shown = Object.entries(columns).flatMap(([name, cell]) => (cell ? { name, cell } : []));
  return (
    <table>
      <thead>
        <tr>
          {shown.map(({ name }) => (
            <th scope="col">{name}</th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row) => (
          <tr id={`row-${row.id}`}>
            {shown.map(({ name, cell }) => (
              <td data-label={name}>
                <div>{cell(row)}</div>
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

export function Pager({ nextCursor }: { nextCursor: string | null }): View | null {
  const { url } = useVisit();
  const isFirst = !url.searchParams.has('cursor');
  if (isFirst && nextCursor === null) return null;
  return (
    <nav class="pager" aria-label="Pages">
      {!isFirst && <Button to={withQuery(url, { cursor: null })}>← Newest</Button>}
      {nextCursor !== null && <Button to={withQuery(url, { cursor: nextCursor })}>Older →</Button>}
    </nav>
  );
}
