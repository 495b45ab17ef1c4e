import { expect, test } from 'vitest';
import { parseExperiment } from '../../src/parsers/experiment.js';
import { expectWithin } from '../support/systems.js';

function parse(text, options = {}) {
  const notes = [];
  return { values: parseExperiment(text, 'x.csv', options, (note) => notes.push(note)), notes };
}

/** RT·ln(96 nM) at 298.15 K. */
const DELTA_G = -9.5739;

test.each([
  'name,dG (kcal/mol)\na,-9.5739',
  'Ligand;ΔG exp [kJ/mol];error\na;−40,0571;0,4\n;;\n',
  'TYK2 affinities, 2013\n\ncompound,Ki (nM)\n\na,96',
  'Ki values;\nname;Ki\na;0,096 µM',
  'id\tKd_uM\na\t0.096 ± 0.03',
  'name,type,value,unit\na,ki,0.096,uM',
  'smiles,name,IC50 (mol/L)\nCC,a,9.6e-8',
  'name,Ki (n M)\na,96',
  'name;Ki (pM)\na;96.000,0',
  'name;Ki\na;96 000 pM',
  'name,pKi\na,7.01773',
  'name,experimental dG (kcal/mol),calculated dG (kcal/mol)\na,-9.5739,3',
])('%j gives the free energy', (text) => {
  const { values } = parse(text);
  expect([...values.keys()]).toEqual(['a']);
  expectWithin(values.get('a'), DELTA_G, 1e-4);
});

test('the unit and the temperature can be given', () => {
  expectWithin(
    parse('name,Ki\na,96', { unit: 'nM', temperature: 310 }).values.get('a'),
    (DELTA_G * 310) / 298.15,
    1e-4,
  );
});

test('bounds and missing values are left out, each with a notice', () => {
  const { values, notes } = parse('name,relation,Ki (uM)\na,=,1\nb,,>3.5 µM\nc,<,0.1\nd,,n.d.');
  expect([...values.keys()]).toEqual(['a']);
  expect(notes).toEqual(
    [/b is left out.*line 3.*bound, ">3.5 µM"/, /c is left out.*bound/, /d is left out.*no value/].map((pattern) =>
      expect.stringMatching(pattern),
    ),
  );
});

test.each([
  ['name,Ki\na,96', /line 2: "96" has no unit/],
  ['name,Ki (nM)\na,96 ng/ml', /not a number with a known unit/],
  ['name,Ki (nM)\na,"1,200"', /thousands separator/],
  ['name;Ki (nM)\na;1.200\nb;0,5', /thousands separator/],
  ['name,Ki (10⁻⁹ M)\na,96', /seems to scale/],
  ['name,Ki (nM)\na,0', /above 0/],
  ['name,Ki (nM)\na,1\na,2', /line 3: a appears a second time/],
  ['name,Ki (nM),dG (kJ/mol)\na,1,2', /several columns of values/],
  ['a,1\nb,2', /no header/],
])('%j is refused', (text, message) => {
  expect(() => parse(text)).toThrow(message);
});
