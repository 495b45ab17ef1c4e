import { expect, test } from 'vitest';
import { parseIndex } from '../../src/parsers/ndx.js';

const parse = (text) => parseIndex(Buffer.from(text), 'x.ndx').map(({ name, atoms }) => [name, ...atoms]);

test('groups keep their order, also empty ones, and atoms count from 0', () => {
  expect(parse('; made by hand\n[ A b ]\n 1 2\t3 ; three\n\n10\n[Empty]\n[ C ]\n4')).toEqual([
    ['A b', 0, 1, 2, 9],
    ['Empty'],
    ['C', 3],
  ]);
});

test('a name saved in Latin-1 keeps its accent', () => {
  expect(parseIndex(Buffer.from('[ Protéine ]\n1', 'latin1'), 'x.ndx')[0].name).toBe('Protéine');
});

test.each([
  ['[ A ]\n1 0', /line 2: "0" is not an atom number/],
  ['[ A ]\n1\n2-5', /line 3: "2-5"/],
  ['[ A ]\n99999999999', /line 2: "99999999999"/],
  ['1 2\n[ A ]', /line 1: .*before any/],
  ['', /no groups/],
])('%j is refused', (text, message) => {
  expect(() => parse(text)).toThrow(message);
});
