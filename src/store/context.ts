import type { Cipher } from '../cipher.js';
import type { Clock } from '../clock.js';
import type { Logger } from '../log.js';
import type { Metrics } from '../metrics.js';
import type { Settings } from '../settings.js';
import type { Store } from './store.js';

/** The store, and the basics that every part of a running bridge needs beside it. */
export interface Context {
  store: Store;
  clock: Clock;
  settings: Settings;
  cipher: Cipher;
  log: Logger;
  metrics: Metrics;
  /** Uniform in [0, 1), for jitter. */
  random(): number;
}
