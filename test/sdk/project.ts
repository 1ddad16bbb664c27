import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { temporaryFolder } from '../support/databases.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** A store's project outside the checkout, with the built package and only the named others installed. */
export function storeProject(files: Record<string, string>, packages: string[] = []) {
  const folder = temporaryFolder();
  const place = (path: string) => {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    return join(folder, path);
  };
  for (const part of ['package.json', 'dist'])
    cpSync(join(ROOT, part), place(`node_modules/greenhook/${part}`), { recursive: true });
  const { dependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  for (const name of [...Object.keys(dependencies), ...packages])
    symlinkSync(join(ROOT, 'node_modules', name), place(`node_modules/${name}`));
  for (const [path, text] of Object.entries({ 'package.json': '{"type":"module"}', ...files }))
    writeFileSync(place(path), text);

  function compile(options: object) {
    const compilerOptions = { strict: true, target: 'ES2022', module: 'NodeNext', ...options };
    writeFileSync(place('tsconfig.json'), JSON.stringify({ compilerOptions }));
    return spawnSync(join(ROOT, 'node_modules/.bin/tsc'), [], { cwd: folder, encoding: 'utf8' });
  }
  return { folder, compile };
}
