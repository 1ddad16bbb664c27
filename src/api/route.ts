import type { Operation } from '../admin/operation.js';

/** A route is declared once. Its handler, its validation and its OpenAPI entry all come from this. */
export interface Route {
  /** The OpenAPI `operationId`. */
  name: string;
  method: 'GET' | 'POST' | 'PATCH' | 'DELETE';
  /** With `{id}` for the resource. */
  path: string;
  summary: string;
  operation: Operation;
  status: 200 | 201 | 202 | 204;
  /** A request body that works. */
  example?: object;
}

export function takesBody({ method }: Route): boolean {
  return method === 'POST' || method === 'PATCH';
}
