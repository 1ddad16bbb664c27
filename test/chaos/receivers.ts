import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { Webhook } from 'standardwebhooks';
import { defer } from '../support/cleanup.js';
import type { Receipt } from './checker/evidence.js';
import type { Dice } from './dice.js';

/** The ways in which a receiver fails a request. */
export const MOODS = {
  'answers 500': (response: ServerResponse) => response.writeHead(500).end('Oops'),
  'answers 429': (response: ServerResponse) => response.writeHead(429, { 'retry-after': '1' }).end(),
  redirects: (response: ServerResponse) => response.writeHead(302, { location: '/moved' }).end(),
  resets: (response: ServerResponse) => response.socket?.resetAndDestroy(),
  'answers garbage': (response: ServerResponse) => response.socket?.end('\u0000no HTTP\r\n\r\n'),
  hangs: () => {},
};

/** Even at its best a receiver fails now and then, so that retries are always under way. */
const USUAL = { mood: 'answers 500', percent: 5 } as const;

export interface Receivers {
  url: string;
  receipts: Receipt[];
  /** By path. */
  secrets: Map<string, string>;
  /** By path: how it fails, and on what share of its requests. */
  moods: Map<string, { mood: keyof typeof MOODS; percent: number }>;
}

function verifies(secret: string | undefined, body: string, { headers }: IncomingMessage): boolean {
  try {
    new Webhook(secret ?? '').verify(body, headers as Record<string, string>);
    return true;
  } catch {
    return false;
  }
}

/** One server, with a path for each subscription. */
export async function startReceivers(dice: Dice): Promise<Receivers> {
  const receivers: Receivers = { url: '', receipts: [], secrets: new Map(), moods: new Map() };
  const server = createServer(async (request, response) => {
    // A sender that is killed may leave half a request.
    const body = await text(request).catch(() => null);
    if (body === null) return;
    const path = request.url ?? '';
    const { mood, percent } = receivers.moods.get(path) ?? USUAL;
    const fail = dice.percent(percent) ? MOODS[mood] : null;
    const verified = verifies(receivers.secrets.get(path), body, request);
    receivers.receipts.push({ path, id: String(request.headers['webhook-id']), body, verified, accepted: !fail });
    if (fail) return void fail(response);
    // Long enough for a kill or a freeze to find requests under way.
    await sleep(dice.between(0, 60));
    response.writeHead(204).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  defer(() => server.close().closeAllConnections());
  receivers.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return receivers;
}
