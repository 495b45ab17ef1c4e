// MLatom's data sets: structures in one file, and in others an energy on each line and gradients in XYZ blocks.
import { InputError, lineError, quote } from '../core/errors.js';
import type { Example } from '../core/example.js';
import { parseNumber, readText } from './text.js';
import { readXyzSystems } from './xyz-examples.js';

/** The numbers on each line that is not blank. With `width` 3, the lines with one number or none are headers. */
export function readNumberLines(file: string, width: number): number[] {
  return readText(file)
    .split('\n')
    .flatMap((line, i) => {
      const values = line.trim().split(/\s+/).filter(Boolean).map(parseNumber);
      if (values.length === 0 || (width > 1 && values.length === 1)) return [];
      if (values.length === width && !values.some(Number.isNaN)) return values;
      throw lineError(
        { file, line: 1 },
        i,
        `${quote(line.trim())} should be ${width === 1 ? 'one number' : `${width} numbers`}, with a decimal point.`,
      );
    });
}

/** With labels in the files' own unit of energy. */
export function readMlatomExamples(file: string, energyFile: string, gradientFile?: string): Example[] {
  const [systems, energies] = [readXyzSystems(file), readNumberLines(energyFile, 1)];
  const gradients = gradientFile === undefined ? undefined : readNumberLines(gradientFile, 3);
  const size = systems.reduce((sum, { positions }) => sum + positions.length, 0);
  if (energies.length !== systems.length)
    throw new InputError(
      `${energyFile} has ${energies.length} energies, but ${file} has ${systems.length} structures. They must match.`,
    );
  if (gradients && gradients.length !== size)
    throw new InputError(
      `${gradientFile} has ${gradients.length / 3} gradients, but ${file} has ${size / 3} atoms in all. They must match.`,
    );
  let at = 0;
  return systems.map((system, i) => ({
    system,
    energy: energies[i],
    forces: gradients && system.positions.map(() => -gradients[at++]),
  }));
}
