import { expect, test } from 'vitest';
import { startChild, untilListening } from '../support/children.js';
import { scoped } from '../support/cleanup.js';

test("a process's address is found although a long log has followed it", () =>
  scoped(async () => {
    const script = 'console.log("listening on http://here"); console.log("log ".repeat(10000), "last line")';
    const child = startChild(process.execPath, ['-e', script]);
    await child.untilPrinted(/last line/);
    expect(await untilListening(child)).toBe('http://here');
  }));
