import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { getRequestListener } from '@hono/node-server';
import express from 'express';
import { Hono } from 'hono';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { createWebhookHandler, type WebhookHandler, type WebhookHandlerOptions } from '../../src/sdk/index.js';
import { bodyOf, SECRET, signedPost } from './signed.js';

const MOUNTS: Record<string, (webhooks: WebhookHandler) => RequestListener> = {
  Hono: (webhooks) =>
    getRequestListener(new Hono().all('/', (c) => webhooks.fetch(c.req.raw)).fetch, { overrideGlobalObjects: false }),
  'node:http': (webhooks) => webhooks.node,
  Express: (webhooks) => express().all('/', webhooks.node).use(express.json()),
  'Express after express.raw()': (webhooks) =>
    express()
      .use(express.raw({ type: '*/*' }))
      .all('/', webhooks.node),
};

async function serve(
  mount: (webhooks: WebhookHandler) => RequestListener,
  options: Partial<WebhookHandlerOptions> = {},
) {
  const onError = vi.fn();
  const server = createServer(mount(createWebhookHandler({ secret: SECRET, on: {}, onError, ...options })));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  async function send(init: RequestInit) {
    const response = await fetch(`http://127.0.0.1:${(server.address() as AddressInfo).port}/`, init);
    return { status: response.status, text: await response.text() };
  }
  return { send, onError };
}

describe.each(Object.entries(MOUNTS))('in %s', (_name, mount) => {
  test('runs the most specific function, with the delivery and attempt', async () => {
    const calls: unknown[] = [];
    const record = (name: string) => (event: { type: string }, delivery: object) =>
      calls.push([name, event.type, delivery]);
    const on = {
      '*': record('all'),
      'client.*': record('client'),
      'client.kyc.*': record('kyc'),
      'client.ready': record('ready'),
    };
    const { send } = await serve(mount, { on });
    for (const type of ['client.ready', 'client.kyc.completed', 'client.created', 'order.paid', 'bridge.test'] as const)
      expect((await send(signedPost(bodyOf(type)))).status).toBe(200);
    const delivery = { deliveryId: 'dlv_1', attempt: 3 };
    expect(calls).toEqual([
      ['ready', 'client.ready', delivery],
      ['kyc', 'client.kyc.completed', delivery],
      ['client', 'client.created', delivery],
      ['all', 'order.paid', delivery],
    ]);
  });

  test('answers 400 to a forgery and 405 to a GET, and runs nothing', async () => {
    const run = vi.fn();
    const { send, onError } = await serve(mount, { on: { '*': run } });
    const forged = await send({ ...signedPost(bodyOf('order.created')), body: bodyOf('order.paid') });
    expect(forged).toEqual({ status: 400, text: expect.stringContaining('invalid_signature') });
    expect((await send({})).status).toBe(405);
    expect([run.mock.calls, onError.mock.calls]).toEqual([[], []]);
  });

  test('answers 500 when a function throws, and keeps the message out of the answer', async () => {
    const error = new Error('No mailbox for a named patient');
    const { send, onError } = await serve(mount, { on: { 'order.paid': () => Promise.reject(error) } });
    expect(await send(signedPost(bodyOf('order.paid')))).toEqual({
      status: 500,
      text: expect.not.stringContaining('patient'),
    });
    expect(onError).toHaveBeenCalledWith(error, expect.objectContaining({ type: 'order.paid' }));
  });

  test('answers 413 past the limit, also when no length is declared', async () => {
    const post = signedPost(bodyOf('order.paid'));
    const tight = await serve(mount, { maxBodyBytes: post.body.length - 1 });
    expect((await tight.send(post)).status).toBe(413);
    expect((await tight.send({ ...post, body: new Blob([post.body]).stream(), duplex: 'half' })).status).toBe(413);
    expect((await (await serve(mount, { maxBodyBytes: post.body.length })).send(post)).status).toBe(200);
  });

  test('answers 500 while it has no secret', async () => {
    const { send } = await serve(mount, { secret: undefined });
    expect(await send(signedPost(bodyOf('order.paid')))).toEqual({
      status: 500,
      text: expect.stringContaining('No signing secret'),
    });
  });
});

test('says so when express.json() has read the body', async () => {
  const { send, onError } = await serve((webhooks) => express().use(express.json()).post('/', webhooks.node));
  expect(await send(signedPost(bodyOf('order.paid')))).toEqual({
    status: 500,
    text: expect.stringContaining('express.json()'),
  });
  expect(onError.mock.calls[0]?.[0].code).toBe('parsed_body');
});

test('says so when a web request was read first', async () => {
  const request = new Request('http://shop.test/', signedPost(bodyOf('order.paid')));
  await request.json();
  const response = await createWebhookHandler({ secret: SECRET, on: {}, onError: () => {} }).fetch(request);
  expect([response.status, await response.text()]).toEqual([500, expect.stringContaining('read the request first')]);
});

test('refuses a pattern that can match nothing', () => {
  expect(() => createWebhookHandler({ secret: SECRET, on: { 'order.shiped': () => {} } as never })).toThrow(
    'Did you mean "order.shipped"?',
  );
});
