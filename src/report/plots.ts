// The plots of free energies and fits.
import { mean, quantile, variance, type ConvergencePoint } from '../analysis/statistics.js';
import {
  axis,
  BLUE,
  draw,
  FULL_WIDTH,
  GREY,
  HALF_WIDTH,
  HEIGHT,
  INK,
  legend,
  line,
  ORANGE,
  PALETTE,
  squareRange,
  type Point,
} from './chart.js';

/** A longer series is thinned to about this many points. */
const MOST_POINTS = 2000;

export interface Trace {
  readonly name: string;
  readonly times: Float64Array;
  readonly values: Float64Array;
  /** The frames before this one are not in the average. */
  readonly firstFrame: number;
}

export function timeSeriesPlot(traces: readonly Trace[], average: number, timeLabel: string, label: string): string {
  const [start, end] = [
    Math.min(...traces.map(({ times }) => times[0])),
    Math.max(...traces.map(({ times }) => times[times.length - 1])),
  ];
  const series = traces.flatMap(({ name, times, values, firstFrame }, i) => {
    const stride = Math.ceil(values.length / MOST_POINTS);
    const points = (from: number, to: number): Point[] =>
      Array.from({ length: Math.ceil((to - from) / stride) }, (_, k) => [
        times[from + k * stride],
        values[from + k * stride],
      ]);
    const width = values.length > 300 ? 0.7 : 1.3;
    return [
      line(points(0, firstFrame + 1), GREY, { width }),
      line(points(firstFrame, values.length), PALETTE[i % PALETTE.length], { width }, name),
    ];
  });
  return draw(FULL_WIDTH, HEIGHT, {
    xAxis: axis(timeLabel, 32, { min: start, max: end }),
    yAxis: axis(label, 50),
    legend: legend([...(traces.length > 1 ? traces.slice(0, PALETTE.length).map(({ name }) => name) : []), 'mean']),
    series: [
      ...series,
      line(
        [
          [start, average],
          [end, average],
        ],
        INK,
        { type: 'dashed' },
        'mean',
      ),
    ],
  });
}

export function distributionPlot(values: Float64Array, label: string): string {
  const sorted = values.toSorted();
  const [low, high] = [sorted[0], quantile(sorted, 1)];
  const bins = Math.min(40, Math.ceil(2 * Math.cbrt(values.length)));
  const width = (high - low) / bins || 1;
  const counts = new Float64Array(bins);
  for (const value of values) counts[Math.min(bins - 1, Math.floor((value - low) / width))]++;
  const outline = Array.from(counts).flatMap((count, bin) =>
    [
      [bin, 0],
      [bin, count],
      [bin + 1, count],
      [bin + 1, 0],
    ].map(([edge, y]): Point => [low + edge * width, y]),
  );
  const [centre, sd] = [mean(values), Math.sqrt(variance(values)) || width];
  const normal = Array.from({ length: 81 }, (_, i): Point => {
    const z = (i - 40) * 0.075;
    return [centre + z * sd, (values.length * width * Math.exp((-z * z) / 2)) / (sd * Math.sqrt(2 * Math.PI))];
  });
  return draw(HALF_WIDTH, HEIGHT, {
    xAxis: axis(label, 32),
    yAxis: axis('Frames', 44, { min: 0, minInterval: 1 }),
    legend: legend(['normal distribution']),
    series: [
      { ...line(outline, BLUE, { width: 1 }), areaStyle: { opacity: 0.3 } },
      line(normal, INK, {}, 'normal distribution'),
    ],
  });
}

export function convergencePlot(points: readonly ConvergencePoint[], label: string): string {
  const series = (['forward', 'backward'] as const).flatMap((direction, i) => {
    // The two directions are set a little apart, so that their bars do not hide each other.
    const x = ({ fraction }: ConvergencePoint): number => 100 * fraction + (i - 0.5) * 1.2;
    const bars = points.map((point) => {
      const { mean: centre, sem } = point[direction];
      return line(
        [
          [x(point), centre - (sem ?? 0)],
          [x(point), centre + (sem ?? 0)],
        ],
        PALETTE[i],
        { width: 1 },
      );
    });
    return [
      ...bars,
      {
        ...line(
          points.map((point) => [x(point), point[direction].mean]),
          PALETTE[i],
          {},
          direction,
        ),
        symbol: 'circle',
        symbolSize: 6,
      },
    ];
  });
  return draw(HALF_WIDTH, HEIGHT, {
    xAxis: axis('Frames used (%)', 32, {
      min: 0,
      max: 104,
      axisLabel: { fontSize: 13, color: INK, showMaxLabel: false },
    }),
    yAxis: axis(label, 50),
    legend: legend(['forward', 'backward']),
    series,
  });
}

function nameAxis(rows: readonly { name: string }[], width: number): object {
  return {
    type: 'category',
    inverse: true,
    data: rows.map(({ name }) => name),
    axisTick: { show: false },
    axisLine: { lineStyle: { color: INK } },
    axisLabel: { fontSize: 13, color: INK, interval: 0, width, overflow: 'truncate' },
  };
}

export function barPlot(bars: readonly { name: string; kcal: number }[], label: string): string {
  return draw(HALF_WIDTH, 64 + 22 * bars.length, {
    grid: { left: 96, right: 20, top: 8, bottom: 52 },
    xAxis: axis(label, 32, { scale: false, splitNumber: 4 }),
    yAxis: nameAxis(bars, 84),
    series: [
      {
        type: 'bar',
        barWidth: 14,
        data: bars.map(({ kcal }) => ({ value: kcal, itemStyle: { color: kcal < 0 ? BLUE : ORANGE } })),
      },
    ],
  });
}

/** Points are [experiment, prediction]. */
export function parityPlot(points: readonly Point[], label: string): string {
  const range = squareRange(points);
  const diagonal = (shift: number): Point[] => [range.min, range.max].map((x) => [x, x + shift]);
  return draw(HALF_WIDTH, HALF_WIDTH - 4, {
    xAxis: axis('Experimental ΔG (kcal/mol)', 32, range),
    yAxis: axis(label, 46, range),
    series: [
      ...[-1, 1].map((shift) => line(diagonal(shift), GREY, { width: 1, type: 'dashed' })),
      line(diagonal(0), INK, { width: 1 }),
      {
        type: 'scatter',
        data: points,
        symbolSize: 8,
        itemStyle: { color: BLUE, opacity: 0.8, borderColor: '#fff', borderWidth: 0.7 },
      },
    ],
  });
}

/** The first on top. */
export function rankingPlot(
  ligands: readonly { name: string; mean: number; interval: readonly number[] | null }[],
): string {
  const bars = ligands.flatMap(({ interval }, row) =>
    interval
      ? line(
          interval.map((end) => [end, row]),
          BLUE,
        )
      : [],
  );
  return draw(FULL_WIDTH, 64 + 22 * ligands.length, {
    grid: { left: 196, right: 20, top: 8, bottom: 52 },
    xAxis: axis('ΔG (kcal/mol)', 32),
    yAxis: nameAxis(ligands, 184),
    series: [
      ...bars,
      {
        type: 'scatter',
        data: ligands.map(({ mean: centre }, row) => [centre, row]),
        symbolSize: 8,
        itemStyle: { color: BLUE, opacity: 1 },
      },
    ],
  });
}
