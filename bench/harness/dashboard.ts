import { ADMIN_KEY } from '../../test/support/api.js';
import type { Bridge } from './bridge.js';

function cookiesOf(response: Response): string {
  return response.headers
    .getSetCookie()
    .map((cookie) => cookie.split(';')[0])
    .join('; ');
}

/** Signs in as a browser does, and gives a function that reads a page. */
export async function signIn({ url }: Bridge): Promise<(path: string) => Promise<string>> {
  const form = await fetch(`${url}/sign-in`);
  const csrf = /name="csrf" value="([^"]+)"/.exec(await form.text())?.[1] ?? '';
  const body = new URLSearchParams({ csrf, key: ADMIN_KEY });
  const headers = { cookie: cookiesOf(form) };
  const cookie = cookiesOf(await fetch(`${url}/sign-in`, { method: 'POST', headers, body, redirect: 'manual' }));
  return async (path) => {
    const page = await fetch(url + path, { headers: { cookie } });
    if (!page.ok || page.url.includes('/sign-in')) throw new Error(`${path} gave ${page.status} at ${page.url}.`);
    return page.text();
  };
}
