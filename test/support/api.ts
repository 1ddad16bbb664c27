export const ADMIN_KEY = 'test-admin-key-0123456789-0123456789';

export interface CallOptions {
  key?: string | null;
  headers?: Record<string, string>;
  remoteAddress?: string;
}

type Send = (request: Request, remoteAddress?: string) => Response | Promise<Response>;

/** Calls the API as a user would, as the admin unless told otherwise. `get`, `post` and `patch` expect success. */
export function apiClient(baseUrl: string, send: Send = (request) => fetch(request), defaultKey = ADMIN_KEY) {
  async function call(
    method: string,
    path: string,
    body?: unknown,
    { key = defaultKey, headers, remoteAddress }: CallOptions = {},
  ) {
    const raw = typeof body === 'string' || body instanceof Uint8Array;
    const request = new Request(baseUrl + path, {
      method,
      headers: {
        ...(key && { authorization: `Bearer ${key}` }),
        ...(body !== undefined && { 'content-type': 'application/json' }),
        ...headers,
      },
      body: raw ? body : JSON.stringify(body),
    });
    const response = await send(request, remoteAddress);
    const text = await response.text();
    const json = JSON.parse(response.headers.get('content-type')?.includes('json') ? text : 'null');
    return { status: response.status, headers: response.headers, text, body: json, code: json?.error?.code };
  }
  const succeed = (method: string) => async (path: string, body?: unknown, options?: CallOptions) => {
    const answer = await call(method, path, body, options);
    if (answer.status >= 300) throw new Error(`${method} ${path} gave ${answer.status}: ${answer.text}`);
    return answer.body;
  };
  return {
    call,
    get: (path: string, options?: CallOptions) => succeed('GET')(path, undefined, options),
    delete: (path: string, options?: CallOptions) => succeed('DELETE')(path, undefined, options),
    post: succeed('POST'),
    patch: succeed('PATCH'),
  };
}
