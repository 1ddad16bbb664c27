import type { Command } from 'commander';
import { LIMITS } from '../../limits.js';
import type { Greenhook, Page } from '../../sdk/index.js';
import { addAction, type Description } from './commands.js';
import { paging } from './options.js';
import { type Columns, tablePrinter } from './tables.js';
import { note, printableJson } from './terminal.js';

/** Writes a list as JSON while it is read, so that `--all` holds one page at a time. */
function jsonListPrinter(): { rows(rows: readonly unknown[]): void; end(nextCursor: string | null): void } {
  let opening = '{"data": [\n';
  let separator = '';
  return {
    rows(rows): void {
      const lines = rows.map((row) => `  ${printableJson(row)}`).join(',\n');
      process.stdout.write(opening + (lines && separator) + lines);
      opening = '';
      if (lines) separator = ',\n';
    },
    end: (nextCursor): void => void process.stdout.write(`\n], "nextCursor": ${printableJson(nextCursor)}}\n`),
  };
}

/** A command that prints a list, one page or all of them. */
export function addList<Query extends { cursor?: string; limit?: number }, Row>(
  parent: Command,
  description: Description & {
    page(api: Greenhook, query: Query, id: string): Promise<Page<Row>>;
    columns: Columns<Row>;
  },
): Command {
  return addAction<Query>(parent, {
    ...description,
    options: [...(description.options ?? []), ...paging],
    async run({ api, id, input, flags }): Promise<void> {
      const json = flags.json ? jsonListPrinter() : null;
      const printRows = json?.rows ?? tablePrinter(description.columns);
      const query = flags.all ? { limit: LIMITS.pageSize, ...input } : input;
      let page = await description.page(api, query, id);
      if (page.data.length === 0 && !json) note('Nothing to list.');
      printRows(page.data);
      while (flags.all && page.nextCursor !== null) {
        page = await description.page(api, { ...query, cursor: page.nextCursor }, id);
        printRows(page.data);
      }
      if (json) json.end(page.nextCursor);
      else if (page.nextCursor !== null) note(`There is more: add --all, or --cursor ${page.nextCursor}`);
    },
  });
}
