import { STATUS_CODES } from 'node:http';
import type { Fault } from '../model/faults.js';

/** Thrown by a route to get the error shape that the server gives for bad parameters and failed look-ups. */
export class RouteError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export function success(data: unknown): Response {
  return Response.json({ success: true, statusCode: 200, message: 'Success', data });
}

export function unauthorized(message = 'User is not authorized'): Response {
  return Response.json({ message, error: 'Unauthorized', statusCode: 401 }, { status: 401 });
}

export function loginOnly(): Response {
  return Response.json({ message: 'Unauthorized', statusCode: 401 }, { status: 401 });
}

export function routeFailure(status: number, message: string, url: URL, urlMethod = 'GET'): Response {
  const error = STATUS_CODES[status] ?? 'Error';
  const body = { success: false, message, errorCode: status, error, url: url.pathname + url.search, urlMethod };
  return Response.json(body, { status });
}

function statusReply(status: number, url: URL): Response {
  if (status === 401) return unauthorized();
  if (status < 502 || status > 504) return routeFailure(status, STATUS_CODES[status] ?? 'Error', url);
  return new Response('upstream connect error or disconnect/reset before headers', { status });
}

export function outageReply(fault: Fault, url: URL): Response {
  switch (fault.kind) {
    case 'status': {
      const response = statusReply(fault.status, url);
      if (fault.retryAfter !== undefined) response.headers.set('retry-after', String(fault.retryAfter));
      return response;
    }
    case 'html':
      return new Response('<!doctype html><title>Maintenance</title><h1>Back soon</h1>', {
        headers: { 'content-type': 'text/html' },
      });
    case 'empty-body':
      return new Response('');
    case 'success-false':
      return Response.json({ success: false, statusCode: 200, message: 'Something went wrong', data: {} });
    default:
      // A hang that was let go ends as a gateway would end it.
      return statusReply(504, url);
  }
}
