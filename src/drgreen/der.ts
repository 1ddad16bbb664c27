import { bytesToHex } from '@noble/hashes/utils.js';

/** What a DER structure turned out to hold. Workers cannot import secp256k1 keys, so they are read here. */
export type KeyMaterial = { kind: 'secret' | 'public'; bytes: Uint8Array } | { kind: 'other-algorithm' };

interface Element {
  tag: number;
  body: Uint8Array;
  end: number;
}

const TAG = { integer: 0x02, bits: 0x03, octets: 0x04, oid: 0x06, sequence: 0x30, curve: 0xa0 };
const SECP256K1_OID = '06052b8104000a';

function elementAt(bytes: Uint8Array, offset: number): Element | null {
  const [tag, first] = [bytes[offset], bytes[offset + 1]];
  if (tag === undefined || first === undefined || first > 0x82) return null;
  const start = offset + 2 + (first < 0x80 ? 0 : first - 0x80);
  const length = first < 0x80 ? first : bytes.subarray(offset + 2, start).reduce((sum, byte) => sum * 256 + byte, 0);
  const end = start + length;
  return end > bytes.length ? null : { tag, body: bytes.subarray(start, end), end };
}

function sequenceOf(bytes: Uint8Array): Element[] {
  const outer = elementAt(bytes, 0);
  if (outer?.tag !== TAG.sequence) return [];
  const children: Element[] = [];
  for (let child = elementAt(outer.body, 0); child; child = elementAt(outer.body, child.end)) children.push(child);
  return children;
}

function onCurve(algorithm: Element, material: KeyMaterial | null): KeyMaterial | null {
  if (algorithm.body[0] !== TAG.oid) return null;
  return bytesToHex(algorithm.body).endsWith(SECP256K1_OID) ? material : { kind: 'other-algorithm' };
}

function readSec1([version, scalar, curve]: Element[]): KeyMaterial | null {
  if (version?.tag !== TAG.integer || scalar?.tag !== TAG.octets) return null;
  const material: KeyMaterial = { kind: 'secret', bytes: scalar.body };
  return curve?.tag === TAG.curve ? onCurve(curve, material) : material;
}

/** Reads SPKI, PKCS#8 or SEC1 from the start of `bytes`, ignoring whatever follows it. */
export function readDerKey(bytes: Uint8Array): KeyMaterial | null {
  const elements = sequenceOf(bytes);
  const [first, second, third] = elements;
  if (first?.tag === TAG.sequence && second?.tag === TAG.bits) {
    return onCurve(first, { kind: 'public', bytes: second.body.subarray(1) });
  }
  if (second?.tag === TAG.sequence && third?.tag === TAG.octets) {
    return onCurve(second, readSec1(sequenceOf(third.body)));
  }
  return readSec1(elements);
}
