export type SerialQueue = <Result>(work: () => Promise<Result>) => Promise<Result>;

/** Runs work one piece at a time: on a single SQLite connection, a read must not see into an open transaction. */
export function createSerialQueue(): SerialQueue {
  let tail: Promise<unknown> = Promise.resolve();
  return <Result>(work: () => Promise<Result>): Promise<Result> => {
    const result = tail.then(work);
    tail = result.catch(() => {});
    return result;
  };
}
