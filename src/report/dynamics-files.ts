// What vib, md and conformers write: tables, structures and plots.
import { join } from 'node:path';
import { elementSymbol } from '../core/elements.js';
import { makeFolder, writeAtomically } from '../core/files.js';
import type { System } from '../core/system.js';
import { ANGSTROM_PER_BOHR, KCAL_PER_EV } from '../core/units.js';
import type { Hop, Minimum } from '../dynamics/minima-hopping.js';
import type { Mode } from '../dynamics/vibrations.js';
import { writeCsv } from '../parsers/table.js';
import { formatXyz } from '../parsers/xyz.js';
import { roundEnergy } from '../pipeline/row-file.js';
import { axis, BLUE, draw, FULL_WIDTH, GREY, HEIGHT, INK, legend, line, ORANGE, type Point } from './chart.js';

export const MODES_XYZ = 'modes.xyz';
export const CONFORMERS_XYZ = 'conformers.xyz';

const vectorText = (values: Float64Array, atom: number, factor = 1): string =>
  Array.from(values.subarray(3 * atom, 3 * atom + 3), (value) => (factor * value).toFixed(6).padStart(13)).join(' ');

function molden({ numbers, positions }: System, modes: readonly Mode[]): string {
  const perAtom = (text: (atom: number) => string): string[] => Array.from(numbers, (_, atom) => text(atom));
  const symbol = (atom: number): string => elementSymbol(numbers[atom]);
  return [
    ...[
      '[Molden Format]',
      '[Atoms] Angs',
      ...perAtom((atom) => `${symbol(atom)} ${atom + 1} ${numbers[atom]} ${vectorText(positions, atom)}`),
    ],
    ...['[FREQ]', ...modes.map(({ wavenumber }) => wavenumber.toFixed(2))],
    ...['[FR-COORD]', ...perAtom((atom) => `${symbol(atom)} ${vectorText(positions, atom, 1 / ANGSTROM_PER_BOHR)}`)],
    '[FR-NORM-COORD]',
    ...modes.flatMap(({ displacements }, mode) => [
      `vibration ${mode + 1}`,
      ...perAtom((atom) => vectorText(displacements, atom)),
    ]),
    '',
  ].join('\n');
}

export function writeModes(system: System, modes: readonly Mode[], output: string): void {
  const rounded = modes.map(({ wavenumber }) => Number(wavenumber.toFixed(2)));
  const structures = modes.map(({ displacements }, mode) =>
    formatXyz(
      system,
      { wavenumber: rounded[mode] },
      { 'mode:R:3': Array.from(system.numbers, (_, atom) => vectorText(displacements, atom)) },
    ),
  );
  makeFolder(output);
  writeCsv(join(output, 'frequencies.csv'), [
    ['mode', 'wavenumber'],
    ...rounded.map((wavenumber, mode) => [mode + 1, wavenumber]),
  ]);
  writeAtomically(join(output, 'modes.molden'), molden(system, modes));
  writeAtomically(join(output, MODES_XYZ), structures.join(''));
}

export function writeSpectrum(points: readonly Point[], output: string): void {
  const rows = points.map(([wavenumber, intensity]) => [
    Number(wavenumber.toFixed(2)),
    Number(intensity.toPrecision(5)),
  ]);
  writeCsv(join(output, 'spectrum.csv'), [['wavenumber', 'intensity'], ...rows]);
  const plot = draw(FULL_WIDTH, HEIGHT, {
    xAxis: axis('Wavenumber (cm⁻¹)', 32, { min: 0, max: 4500 }),
    yAxis: axis('Density of states (cm)', 54, { min: 0 }),
    series: [line([...points], BLUE)],
  });
  writeAtomically(join(output, 'spectrum.svg'), plot);
}

function historyPlot(hops: readonly Hop[], above: (minimum: Minimum) => number): string {
  const pointsOf = (...outcomes: Hop['outcome'][]): Point[] =>
    hops.flatMap(({ outcome, minimum }, hop): Point[] =>
      minimum && outcomes.includes(outcome) ? [[hop, above(minimum)]] : [],
    );
  const colors = { accepted: BLUE, rejected: ORANGE, returned: GREY };
  return draw(FULL_WIDTH, HEIGHT + 60, {
    grid: { left: 68, right: 76, top: 32, bottom: 52 },
    xAxis: axis('Hop', 32, { min: 0, max: hops.length - 1, minInterval: 1 }),
    yAxis: [axis('Above the lowest (kcal/mol)', 46), axis('Temperature (K)', 54)],
    legend: { ...legend([...Object.keys(colors), 'temperature']), right: 76 },
    series: [
      { ...line(pointsOf('start', 'accepted', 'returned'), BLUE, { width: 1 }), step: 'end' },
      ...Object.entries(colors).map(([name, color]) => ({
        type: 'scatter',
        name,
        color,
        symbolSize: 8,
        data: pointsOf(name as Hop['outcome']),
      })),
      {
        ...line(
          hops.map(({ kelvin }, hop) => [hop, kelvin]),
          INK,
          { width: 1, type: 'dashed' },
          'temperature',
        ),
        yAxisIndex: 1,
      },
    ],
  });
}

/** `minima` has the lowest first. */
export function writeConformers(
  minima: readonly Minimum[],
  hops: readonly Hop[],
  strainKcal: Readonly<Record<string, number>>,
  output: string,
): void {
  const above = ({ energy }: Minimum): number => Number((KCAL_PER_EV * (energy - minima[0].energy)).toFixed(4));
  const structures = minima.map((minimum) =>
    formatXyz(minimum.system, {
      energy: roundEnergy(minimum.energy),
      relative_kcal: above(minimum),
      visits: minimum.visits,
    }),
  );
  makeFolder(output);
  writeAtomically(join(output, CONFORMERS_XYZ), structures.join(''));
  writeCsv(join(output, 'history.csv'), [
    ['hop', 'outcome', 'conformer', 'relative_kcal', 'temperature', 'tolerance'],
    ...hops.map(({ outcome, minimum, kelvin, tolerance }, hop) => [
      ...[
        hop,
        outcome,
        minimum && minima.indexOf(minimum) + 1,
        minimum && above(minimum),
        Math.round(kelvin),
        roundEnergy(tolerance),
      ],
    ]),
  ]);
  writeCsv(join(output, 'strain.csv'), [
    ['pose', 'strain_kcal'],
    ...Object.entries(strainKcal).map(([pose, kcal]) => [pose, Number(kcal.toFixed(4))]),
  ]);
  writeAtomically(join(output, 'history.svg'), historyPlot(hops, above));
}
