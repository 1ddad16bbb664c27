import { type Change, type ListName, type Records, STATE_OF } from './records.js';
import { SandboxError } from './sandbox-error.js';
import { Table } from './table.js';
import type { World } from './world.js';

const FIRST_NFT = 9001;

function nftOf(row: Records[ListName]): number | null {
  return 'nftTokenId' in row ? row.nftTokenId : null;
}

/** One holder's rows. Every write goes through here, so none escapes the history. */
export class Ledger {
  readonly userId: string;
  primaryNft: number | null = FIRST_NFT;
  readonly #tables = new Map<string, unknown>();
  readonly #byId: { [L in ListName]: Map<string, Records[L]> } = {
    orders: new Map(),
    clients: new Map(),
    commissions: new Map(),
    sales: new Map(),
    strains: new Map(),
  };

  constructor(
    readonly world: World,
    readonly holderId: string,
    /** Each of them gets a commission row of their own for every order. */
    readonly managerIds: string[],
  ) {
    this.userId = world.uuid();
  }

  /** The rows under an NFT. Strains are the same under all of them. */
  table<L extends ListName>(list: L, nft: number | null = this.primaryNft): Table<Records[L]> {
    const key = list === 'strains' ? list : `${list} ${nft}`;
    if (!this.#tables.has(key)) this.#tables.set(key, new Table());
    return this.#tables.get(key) as Table<Records[L]>;
  }

  /** Finds a row under any of the holder's NFTs. */
  find<L extends ListName>(list: L, id: string): Records[L] | undefined {
    return this.#byId[list].get(id);
  }

  get<L extends ListName>(list: L, id: string): Records[L] {
    const row = this.find(list, id);
    if (!row) throw new SandboxError(404, `${this.holderId} has no row in ${list} with the id ${JSON.stringify(id)}.`);
    return row;
  }

  add<L extends ListName>(list: L, row: Records[L]): Records[L] {
    this.#byId[list].set(row.id, row);
    this.table(list, nftOf(row)).add(row);
    this.#record({ list, id: row.id, nftTokenId: nftOf(row), previous: null, state: STATE_OF[list](row) });
    return row;
  }

  update<L extends ListName>(list: L, id: string, patch: Partial<Records[L]>): Records[L] {
    const row = this.get(list, id);
    const before = STATE_OF[list](row);
    const given = Object.entries(patch).filter(([, value]) => value !== undefined);
    Object.assign(row, Object.fromEntries(given), { updatedAt: this.world.clock.now() });
    this.table(list, nftOf(row)).changed(row);
    const state = STATE_OF[list](row);
    const changed = Object.entries(before).filter(([field, value]) => state[field] !== value);
    if (changed.length > 0) {
      this.#record({ list, id, nftTokenId: nftOf(row), previous: Object.fromEntries(changed), state });
    }
    return row;
  }

  switchNft(tokenId: number | null): void {
    if (tokenId === this.primaryNft) return;
    const previous = { primaryNft: this.primaryNft ?? 'none' };
    this.primaryNft = tokenId;
    const state = { primaryNft: tokenId ?? 'none' };
    this.#record({ list: 'holders', id: this.holderId, nftTokenId: tokenId, previous, state });
  }

  #record(change: Omit<Change, 'seq' | 'at' | 'holderId'>): void {
    this.world.history.append({ at: this.world.clock.now(), holderId: this.holderId, ...change });
  }
}
