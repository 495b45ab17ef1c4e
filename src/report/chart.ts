// The parts of every plot, drawn to SVG by ECharts. Colours are those of Okabe and Ito, which suit colour-blind readers.
import type * as ECharts from 'echarts';
import { lazyPackage } from '../core/files.js';

const echarts = lazyPackage<typeof ECharts>('echarts/dist/echarts.common.min.js');

export const [BLUE, ORANGE, INK, GREY] = ['#0072b2', '#d55e00', '#1c2128', '#8c959f'];
export const PALETTE = [BLUE, ORANGE, '#009e73', '#cc79a7', '#e69f00', '#56b4e9'];
export const [FULL_WIDTH, HALF_WIDTH, HEIGHT] = [960, 466, 300];

export type Point = [number, number];
export type Series = ECharts.SeriesOption;

const minus = (value: number): string => String(Number(value.toPrecision(7))).replace('-', '−');

export function axis(name: string, gap: number, more: object = {}): object {
  const line = { show: true, lineStyle: { color: INK } };
  return {
    ...{
      type: 'value',
      scale: true,
      name,
      nameLocation: 'middle',
      nameGap: gap,
      nameMoveOverlap: false,
      nameTextStyle: { fontSize: 14, color: INK },
    },
    ...{
      axisLine: { ...line, onZero: false },
      axisTick: line,
      splitLine: { show: false },
      axisLabel: { fontSize: 13, color: INK, formatter: minus },
    },
    ...more,
  };
}

export function draw(width: number, height: number, option: object): string {
  const chart = echarts().init(null, null, { renderer: 'svg', ssr: true, width, height });
  try {
    chart.setOption({
      ...{ animation: false, backgroundColor: '#fff', textStyle: { fontFamily: 'Helvetica, Arial, sans-serif' } },
      grid: { left: 68, right: 20, top: 32, bottom: 52 },
      ...option,
    });
    return chart.renderToSVGString();
  } finally {
    chart.dispose();
  }
}

export function line(data: Point[], color: string, style: object = {}, name?: string): Series {
  return { type: 'line', data, name, color, symbol: 'none', lineStyle: { width: 1.5, ...style }, silent: true };
}

export const legend = (names: readonly string[]): object => ({
  data: names,
  top: 2,
  right: 20,
  icon: 'rect',
  itemHeight: 3,
  itemWidth: 18,
  textStyle: { fontSize: 13, color: INK },
});

/** One axis range with round ticks for both sides of a parity plot. */
export function squareRange(points: readonly (readonly number[])[]): { min: number; max: number; interval: number } {
  const values = Float64Array.from(points.flat()).sort();
  const [low, high] = [values[0], values[values.length - 1]];
  const step = 10 ** Math.floor(Math.log10((high - low) / 2 || 1));
  const unit = [1, 2, 5].map((factor) => factor * step).find((size) => (high - low) / size <= 7) ?? 10 * step;
  return { min: unit * Math.floor(low / unit - 0.1), max: unit * Math.ceil(high / unit + 0.1), interval: unit };
}
