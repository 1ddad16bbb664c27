import { ADMIN_KEY } from '../support/api.js';
import type { Rig } from '../support/rig.js';

type Fields = Record<string, string | string[]>;

const ENTITIES = { amp: '&', lt: '<', gt: '>', quot: '"', '#39': "'" };

function textOf(html: string) {
  return html
    .replace(/^.*<main/s, '<main')
    .replace(/<\/?(a|b|code|span|time)\b[^>]*>/g, '')
    .replace(/<[^>]+>/g, ' ')
    .replace(/&(amp|lt|gt|quot|#39);/g, (_, name) => ENTITIES[name])
    .replace(/\s+/g, ' ');
}

/** A browser without a script: it keeps cookies, and follows no redirect. */
export function visitor(rig: Rig, origin = 'http://bridge.test') {
  const cookies = new Map<string, string>();
  const hidden = { csrf: '', nonce: '' };

  async function send(path: string, init: RequestInit, headers: Record<string, string> = {}) {
    const cookie = [...cookies].map((pair) => pair.join('=')).join('; ');
    const request = new Request(origin + path, { ...init, redirect: 'manual', headers: { cookie, ...headers } });
    const response = await rig.fetch(request);
    for (const line of response.headers.getSetCookie()) {
      const [name, value] = line.split(/[=;]/);
      cookies.set(name, value);
    }
    const html = await response.text();
    for (const name of ['csrf', 'nonce'])
      hidden[name] = new RegExp(`name="${name}" value="(\\w+)"`).exec(html)?.[1] ?? hidden[name];
    return {
      status: response.status,
      headers: response.headers,
      location: response.headers.get('location'),
      html,
      text: textOf(html),
    };
  }

  const get = (path: string, headers?: Record<string, string>) => send(path, {}, headers);

  /** With the hidden fields of the last page that had them. */
  function post(path: string, fields: Fields = {}, headers?: Record<string, string>) {
    const pairs = Object.entries({ ...hidden, ...fields }).flatMap(([name, value]) =>
      [value].flat().map((one): [string, string] => [name, one]),
    );
    return send(path, { method: 'POST', body: new URLSearchParams(pairs) }, headers);
  }

  async function submit(path: string, fields?: Fields, headers?: Record<string, string>) {
    await get(path, headers);
    return post(path, fields, headers);
  }

  return { get, post, submit, cookies, hidden, search: (text: string) => get(`/search?q=${encodeURIComponent(text)}`) };
}

export async function signIn(rig: Rig, key = ADMIN_KEY) {
  const browser = visitor(rig);
  const { status, text } = await browser.submit('/sign-in', { key });
  if (status !== 303) throw new Error(`Signing in gave ${status}: ${text}`);
  await browser.get('/');
  return browser;
}

/** Signs in with a new key that has these terms. */
export async function signInWith(rig: Rig, terms: object) {
  return signIn(rig, (await rig.post('/v1/keys', { name: 'Visitor', scopes: ['all'], ...terms })).key);
}
