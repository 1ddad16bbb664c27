import { hexToBytes } from '@noble/hashes/utils.js';
import { type KeyMaterial, readDerKey } from './der.js';

export interface KeyText {
  material: KeyMaterial;
  /** The text without stray quotes and whitespace, if it is base64 of PEM, the form that Dr Green issues. */
  asIssued: string | null;
}

const BASE64 = /^[\w+/-]+={0,2}$/;

/** Padding is optional and the URL-safe alphabet is understood. One character of the result is one byte. */
function decodeBase64(text: string): string {
  const bare = text.replaceAll('=', '').replaceAll('-', '+').replaceAll('_', '/');
  return atob(bare.length % 4 === 1 ? bare.slice(0, -1) : bare);
}

function bytesOf(binary: string): Uint8Array {
  return Uint8Array.from(binary, (character) => character.charCodeAt(0));
}

export function encodeBase64(bytes: Uint8Array): string {
  return btoa(String.fromCharCode(...bytes));
}

/** No key form depends on whitespace, on line breaks written as `\n`, or on quotes, so they all go. */
function compact(text: string): string {
  return text.replace(/\\+[nr]|[\s\\"'`\u2018\u2019\u201c\u201d\u200b\0]/g, '');
}

/** Base64 of DER starts with "M" and states its own length, so it can be found without trusting any PEM header. */
function findDerKey(text: string): KeyMaterial | null {
  for (const [, run = ''] of text.matchAll(/(?=(M[A-I][\w+/-]{40,}))/g)) {
    const material = readDerKey(bytesOf(decodeBase64(run)));
    if (material) return material;
  }
  return null;
}

export function isBlankKey(text: string): boolean {
  return compact(text) === '';
}

/** Finds the key in any form that people save or paste one in; `null` if there is none. */
export function readKeyText(text: string): KeyText | null {
  const clean = compact(text);
  const hex = /^(?:0x)?([\da-f]{64})$/i.exec(clean)?.[1];
  if (hex) return { material: { kind: 'secret', bytes: hexToBytes(hex) }, asIssued: null };

  const decoded = BASE64.test(clean) ? decodeBase64(clean) : '';
  if (decoded.length === 32) return { material: { kind: 'secret', bytes: bytesOf(decoded) }, asIssued: null };
  const wrapped = findDerKey(compact(decoded));
  if (wrapped) return { material: wrapped, asIssued: clean };

  const material = findDerKey(clean);
  return material && { material, asIssued: null };
}
