// What `learning-curve` writes: each point, the means with their spread, and the plot.
import { join } from 'node:path';
import { mean, variance } from '../analysis/statistics.js';
import { writeAtomically } from '../core/files.js';
import { writeCsv } from '../parsers/table.js';
import type { CurvePoint } from '../training/learning-curve.js';
import { axis, draw, FULL_WIDTH, INK, legend, line, PALETTE } from './chart.js';

export const CURVE_FORMAT_VERSION = 1;

export interface CurveSummary {
  readonly points: readonly CurvePoint[];
  readonly warnings: readonly string[];
}

const COLUMNS: Record<string, (point: CurvePoint) => number | undefined> = {
  energy_mae: ({ errors }) => errors.energy?.mae,
  energy_rmse: ({ errors }) => errors.energy?.rmse,
  force_mae: ({ errors }) => errors.forces?.mae,
  force_rmse: ({ errors }) => errors.forces?.rmse,
  training_s: ({ trainingSeconds }) => trainingSeconds,
  prediction_ms: ({ predictionMs }) => predictionMs,
};
const PANELS = { energy_mae: 'Energy MAE (eV)', force_mae: 'Force MAE (eV/Å)' };

/** The repeats of one model at one size. */
interface Group {
  readonly model: string;
  readonly size: number;
  readonly points: readonly CurvePoint[];
}

const brief = (value: number | undefined): number | undefined =>
  value === undefined || Number.isNaN(value) ? undefined : Number(value.toPrecision(4));

/** The mean, and the sample standard deviation over the repeats. */
function spread({ points }: Group, column: string): [number, number] {
  const values = Float64Array.from(points, (point) => COLUMNS[column](point) ?? NaN);
  return [mean(values), Math.sqrt((variance(values) * values.length) / (values.length - 1))];
}

function curvePlot(models: readonly string[], groups: readonly Group[]): string {
  const panels = Object.entries(PANELS).filter(([column]) => groups.some((group) => spread(group, column)[0] > 0));
  const [sizes, width] = [[...new Set(groups.map(({ size }) => size))], FULL_WIDTH / panels.length];
  const ticks = { axisTick: { customValues: sizes }, axisLabel: { customValues: sizes, fontSize: 13, color: INK } };
  const series = panels.flatMap(([column], panel) =>
    models.flatMap((model, m) => {
      const own = groups
        .filter((group) => group.model === model)
        .map((group) => [group.size, ...spread(group, column)]);
      const color = PALETTE[m % PALETTE.length];
      const bars = own.flatMap(([size, centre, sd]) =>
        sd > 0
          ? line(
              [
                [size, Math.max(centre - sd, centre / 10)],
                [size, centre + sd],
              ],
              color,
              { width: 1 },
            )
          : [],
      );
      const curve = {
        ...line(
          own.map(([size, centre]) => [size, centre]),
          color,
          {},
          model,
        ),
        symbol: 'circle',
        symbolSize: 6,
      };
      return [...bars, curve].map((each) => ({ ...each, xAxisIndex: panel, yAxisIndex: panel }));
    }),
  );
  return draw(FULL_WIDTH, 380, {
    grid: panels.map((_, panel) => ({ left: panel * width + 72, width: width - 96, top: 36, bottom: 52 })),
    xAxis: panels.map((_, gridIndex) =>
      axis('Training structures, validation included', 32, {
        type: 'log',
        gridIndex,
        min: 0.85 * sizes[0],
        max: 1.15 * sizes[sizes.length - 1],
        ...ticks,
      }),
    ),
    yAxis: panels.map(([, label], gridIndex) =>
      axis(label, 54, { type: 'log', gridIndex, minorTick: { show: true, splitNumber: 9 } }),
    ),
    legend: legend(models),
    series,
  });
}

/** Returns the means as a table for a terminal. */
export function writeCurve(
  models: readonly string[],
  points: readonly CurvePoint[],
  output: string,
): (string | number)[][] {
  const names = Object.keys(COLUMNS);
  const groups = models.flatMap((model) => {
    const own = points.filter((point) => point.model === model);
    return [...new Set(own.map(({ size }) => size))].map((size): Group => ({
      model,
      size,
      points: own.filter((point) => point.size === size),
    }));
  });
  writeCsv(join(output, 'points.csv'), [
    ['model', 'size', 'repeat', ...names],
    ...groups.flatMap((group) =>
      group.points.map((point) => [
        point.model,
        point.size,
        point.repeat,
        ...names.map((name) => brief(COLUMNS[name](point))),
      ]),
    ),
  ]);
  writeCsv(join(output, 'learning-curve.csv'), [
    ['model', 'size', 'repeats', ...names.flatMap((name) => [name, `sd_${name}`])],
    ...groups.map((group) => [
      group.model,
      group.size,
      group.points.length,
      ...names.flatMap((name) => spread(group, name).map(brief)),
    ]),
  ]);
  if (groups.length > 0) writeAtomically(join(output, 'learning-curve.svg'), curvePlot(models, groups));
  const cell = ([centre, sd]: [number, number]): string =>
    Number.isNaN(centre) ? '' : `${centre.toPrecision(3)}${sd >= 0 ? ` ± ${sd.toPrecision(2)}` : ''}`;
  return [
    ['Model', 'Size', ...Object.values(PANELS), 'Training (s)', 'Prediction (ms)'],
    ...groups.map((group) => [
      group.model,
      group.size,
      ...[...Object.keys(PANELS), 'training_s', 'prediction_ms'].map((name) => cell(spread(group, name))),
    ]),
  ];
}
