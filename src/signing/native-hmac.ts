import { createHmac } from 'node:crypto';
import type { Hmac } from './signature.js';

export const nativeHmac: Hmac = (key: Uint8Array, content: string): string =>
  createHmac('sha256', key).update(content).digest('base64');
