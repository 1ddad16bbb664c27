import { fork } from 'node:child_process';
import { defer } from '../../test/support/cleanup.js';

type Handler = (...args: never[]) => unknown;

/** The functions of another process, as its parent calls them. */
export type Remote<Handlers extends Record<keyof Handlers, Handler>> = {
  [Name in keyof Handlers]: (...args: Parameters<Handlers[Name]>) => Promise<Awaited<ReturnType<Handlers[Name]>>>;
};

interface Call {
  id: number;
  name: string;
  args: never[];
}

/** In the child. An error ends the process, which fails the call. */
export function answerCalls(handlers: Record<string, Handler>): void {
  process.on('message', async ({ id, name, args }: Call) =>
    process.send?.({ id, result: await handlers[name]?.(...args) }),
  );
  process.on('disconnect', () => process.exit());
}

/** Runs a module that calls `answerCalls` in a process of its own, until the scope ends. */
export function startRemote<Handlers extends Record<keyof Handlers, Handler>>(module: URL): Remote<Handlers> {
  const child = fork(module, { execArgv: [] });
  const waiting = new Map<number, { resolve(result: unknown): void; reject(error: Error): void }>();
  let lastId = 0;
  child.on('message', ({ id, result }: { id: number; result: unknown }) => {
    waiting.get(id)?.resolve(result);
    waiting.delete(id);
  });
  const exited = new Promise((resolve) => child.on('exit', resolve)).then(() => {
    for (const { reject } of waiting.values()) reject(new Error(`${module.pathname} ended during a call.`));
  });
  defer(() => {
    child.kill('SIGKILL');
    return exited;
  });
  const call =
    (name: string) =>
    (...args: unknown[]): Promise<unknown> =>
      new Promise((resolve, reject) => {
        waiting.set(++lastId, { resolve, reject });
        child.send({ id: lastId, name, args }, (error) => error && reject(error));
      });
  return new Proxy({} as Remote<Handlers>, { get: (_, name) => (name === 'then' ? undefined : call(String(name))) });
}
