import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { join, parse } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import type { MiniflareOptions } from 'miniflare';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const BUNDLES = join(ROOT, '.wrangler', 'test-bundles');
const CONFIG = join(ROOT, 'wrangler.toml');

/** Keeps wrangler off the network: no metrics, no look for a newer version. */
const OFFLINE = { WRANGLER_SEND_METRICS: 'false', WRANGLER_HIDE_BANNER: 'true', CLOUDFLARE_CF_FETCH_ENABLED: 'false' };

function sourcesDigest() {
  const inside = (folder: string) =>
    fs.readdirSync(join(ROOT, folder), { recursive: true }).map((file) => join(ROOT, folder, String(file)));
  const files = [CONFIG, join(ROOT, 'package-lock.json'), ...['src', 'migrations', 'test/support'].flatMap(inside)];
  const times = files.map((file) => [file, fs.statSync(file).mtimeMs]);
  return createHash('sha256').update(JSON.stringify(times)).digest('hex').slice(0, 16);
}

/** What `wrangler deploy` would upload for an entry point. Test files share it until a source file changes. */
async function bundle(entry?: string) {
  const digest = sourcesDigest();
  const folder = join(BUNDLES, `${digest}-${parse(entry ?? 'worker').name}`);
  if (fs.existsSync(folder)) return folder;
  fs.mkdirSync(BUNDLES, { recursive: true });
  for (const stale of fs.readdirSync(BUNDLES).filter((name) => !name.startsWith(digest)))
    fs.rmSync(join(BUNDLES, stale), { recursive: true, force: true });
  const draft = fs.mkdtempSync(`${folder}-`);
  const wrangler = join(ROOT, 'node_modules/wrangler/bin/wrangler.js');
  await promisify(execFile)(
    process.execPath,
    [wrangler, 'deploy', ...(entry ? [entry] : []), '--dry-run', '--outdir', draft],
    { cwd: ROOT, env: { ...process.env, ...OFFLINE, WRANGLER_LOG_PATH: draft } },
  );
  const { unstable_readConfig } = await import('wrangler');
  fs.writeFileSync(join(draft, 'config.json'), JSON.stringify(unstable_readConfig({ config: CONFIG })));
  // Another test file may have been quicker.
  await fs.promises.rename(draft, folder).catch(() => fs.rmSync(draft, { recursive: true }));
  return folder;
}

/** A local workerd with the flags and bindings of wrangler.toml. Without `entry` it runs the product's own Worker. */
export async function startWorkerd(options: Partial<MiniflareOptions>, entry?: string) {
  const folder = await bundle(entry);
  const config = JSON.parse(fs.readFileSync(join(folder, 'config.json'), 'utf8'));
  const modules = (ending: string, type: 'ESModule' | 'Text') =>
    fs.readdirSync(folder).flatMap((name) => (name.endsWith(ending) ? { type, path: join(folder, name) } : []));
  const sqliteClasses = config.migrations.flatMap((step) => step.new_sqlite_classes ?? []);
  const { Miniflare } = await import('miniflare');
  const output: string[] = [];
  const workerd = new Miniflare({
    cf: false,
    host: '127.0.0.1',
    modulesRoot: folder,
    modules: [...modules('.js', 'ESModule'), ...modules('.sql', 'Text')],
    compatibilityDate: config.compatibility_date,
    compatibilityFlags: config.compatibility_flags,
    durableObjects: Object.fromEntries(
      config.durable_objects.bindings.map(({ name, class_name }) => [
        name,
        { className: class_name, useSQLite: sqliteClasses.includes(class_name) },
      ]),
    ),
    handleRuntimeStdio(...streams) {
      for (const stream of streams) stream.setEncoding('utf8').on('data', (text) => output.push(text));
    },
    ...options,
  } as MiniflareOptions);
  return { workerd, config, url: (await workerd.ready).origin, output: () => output.join('') };
}
