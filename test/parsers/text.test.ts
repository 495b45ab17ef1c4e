import fc from 'fast-check';
import { expect, test } from 'vitest';
import { normaliseText, parseField, parseNumber } from '../../src/parsers/text.js';

test.each([
  ['CRLF', Buffer.from('a é\r\nb\r\n')],
  ['CR', Buffer.from('a é\rb\r')],
  ['a UTF-8 mark', Buffer.from('\ufeffa é\nb\n')],
  ['UTF-16LE', Buffer.from('\ufeffa é\r\nb\r\n', 'utf16le')],
  ['UTF-16BE', Buffer.from('\ufeffa é\nb\n', 'utf16le').swap16()],
])('text with %s reads like plain text', (_, bytes) => {
  expect(normaliseText(bytes, 'f').toString()).toBe('a é\nb\n');
});

test('binary data is refused', () => {
  expect(() => normaliseText(Buffer.of(0, 0, 7, 203, 0), 'md.xtc')).toThrow('md.xtc holds binary data');
});

test.each(['', ' ', '0x10', '1,5', 'NaN', 'Infinity', '1e999', '1.2.3', '-', '.', '****', '1 2'])(
  '%j is not a number',
  (text) => {
    expect(parseNumber(text)).toBeNaN();
    expect(parseField(Buffer.from(text.padStart(8)), 0, 8)).toBeNaN();
  },
);

test('a fixed-width field gives the same double as Number', () => {
  fc.assert(
    fc.property(fc.integer({ min: -999999, max: 9999999 }), (thousandths) => {
      const text = (thousandths / 1000).toFixed(3).padStart(8);
      expect(parseField(Buffer.from(`9${text}9`), 1, 9)).toBe(Number(text));
    }),
  );
  expect(parseField(Buffer.from(' 1.5D+01'), 0, 8)).toBe(15);
});
