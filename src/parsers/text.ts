import { isUtf8 } from 'node:buffer';
import { InputError } from '../core/errors.js';
import { readBytes } from '../core/files.js';
import { decompress } from './compression.js';

export const LINE_FEED = 10;
const RETURN = 13;
export const SPACE = 32;

function utf16Order(bytes: Buffer): 'little' | 'big' | undefined {
  if (bytes.length < 4 || bytes.length % 2 !== 0) return undefined;
  if ((bytes[0] === 0xff && bytes[1] === 0xfe) || (bytes[0] && !bytes[1] && bytes[2] && !bytes[3])) return 'little';
  if ((bytes[0] === 0xfe && bytes[1] === 0xff) || (!bytes[0] && bytes[1] && !bytes[2] && bytes[3])) return 'big';
  return undefined;
}

/** Text as any editor saved it, turned into bytes with ASCII in place, no byte-order mark, and LF ending each line. */
export function normaliseText(raw: Buffer, file: string): Buffer {
  let bytes = raw;
  const order = utf16Order(bytes);
  if (order) bytes = Buffer.from((order === 'big' ? Buffer.from(bytes).swap16() : bytes).toString('utf16le'));
  if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) bytes = bytes.subarray(3);
  if (bytes.includes(0)) {
    throw new InputError(
      `${file} holds binary data where text is expected. Check that it is the right file, and whole.`,
    );
  }
  return bytes.includes(RETURN) ? Buffer.from(bytes.toString('latin1').replace(/\r\n?/g, '\n'), 'latin1') : bytes;
}

/** Whether a text that starts with these bytes can be cut into lines at its line feeds, before it is normalised. */
export function hasPlainLines(start: Buffer): boolean {
  return !utf16Order(start) && (start.includes(LINE_FEED) || !start.includes(RETURN));
}

/** A whole text file, which may be compressed. */
export function readTextBytes(file: string): Buffer {
  return normaliseText(decompress(readBytes(file), file), file);
}

/** UTF-8 where the bytes are valid as such, and otherwise Latin-1, as older editors save. */
export function decodeText(bytes: Buffer): string {
  return bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
}

export function readText(file: string): string {
  return decodeText(readTextBytes(file));
}

/** The end of the line that starts at `start`, before its line feed. */
export function lineEnd(bytes: Buffer, start: number): number {
  const end = bytes.indexOf(LINE_FEED, start);
  return end < 0 ? bytes.length : end;
}

const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)([ed][+-]?\d+)?$/i;

/** A finite decimal number, with Fortran's D exponent too; NaN for anything else, the empty string included. */
export function parseNumber(text: string): number {
  const trimmed = text.trim().replace('−', '-');
  const value = DECIMAL.test(trimmed) ? Number(trimmed.replace(/d/i, 'e')) : NaN;
  return Number.isFinite(value) ? value : NaN;
}

const POWERS_OF_TEN = Float64Array.from({ length: 16 }, (_, power) => Number(`1e${power}`));

/** `parseNumber` for a fixed-width field, with no string made in the usual case of "  -12.345". */
export function parseField(bytes: Buffer, start: number, end: number): number {
  let at = start;
  while (at < end && bytes[at] === SPACE) at++;
  const negative = bytes[at] === 45;
  if (negative) at++;
  const first = at;
  let digits = 0;
  let point = -1;
  for (; at < end; at++) {
    const digit = bytes[at] - 48;
    if (digit >= 0 && digit <= 9) digits = digits * 10 + digit;
    else if (digit === -2 && point < 0) point = at;
    else break;
  }
  if (at < end || point <= first || end - first > 15) return parseNumber(bytes.toString('latin1', start, end));
  return (negative ? -digits : digits) / POWERS_OF_TEN[end - point - 1];
}

/** The time that GROMACS appends to a frame's title as "t= 10.0". */
export function timeInTitle(title: string): number | undefined {
  const time = parseNumber(/(?:^|[\s,])t=\s*(\S+)/.exec(title)?.[1] ?? '');
  return Number.isNaN(time) ? undefined : time;
}

/** Carries an FNV-style checksum on over some bytes. Those at or past `limit` count as spaces. */
export function checksum(hash: number, bytes: Buffer, start: number, end: number, limit = end): number {
  let sum = hash;
  for (let at = start; at < end; at++) sum = Math.imul(sum ^ (at < limit ? bytes[at] : SPACE), 16777619);
  return sum;
}
