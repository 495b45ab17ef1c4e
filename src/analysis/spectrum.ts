// The vibrational density of states: the Fourier transform of the mass-weighted velocity autocorrelation. That is the
// power spectrum of the velocities, here by Welch's average over half-overlapping Hann windows.
import type Fft from 'fft.js';
import { lazyPackage } from '../core/files.js';
import { WAVENUMBER_PER_INVERSE_FS } from '../core/units.js';

const fft = lazyPackage<typeof Fft>('fft.js');

/** About 4 ps, which resolves 8 cm⁻¹. */
const LONGEST_WINDOW_FS = 4200;
const HIGHEST_WAVENUMBER = 5000;
export const FEWEST_SAMPLES = 64;

/**
 * Points of [cm⁻¹, intensity], with an area of 1. `read` gives consecutive samples of all velocities, each times √mass.
 */
export function vibrationalSpectrum(
  count: number,
  intervalFs: number,
  read: (first: number, length: number) => Float32Array,
): [number, number][] {
  const window = Math.min(count, Math.ceil(LONGEST_WINDOW_FS / intervalFs));
  const size = 2 ** Math.ceil(Math.log2(window));
  const transform = new (fft())(size);
  const [signal, out, power] = [size, 2 * size, size / 2].map((length) => new Float64Array(length));
  for (let first = 0; first + window <= count; first += window >> 1) {
    const samples = read(first, window);
    const width = samples.length / window;
    for (let column = 0; column < width; column++) {
      for (let t = 0; t < window; t++)
        signal[t] = samples[t * width + column] * Math.sin((Math.PI * (t + 0.5)) / window) ** 2;
      transform.realTransform(out, signal);
      for (let k = 0; k < power.length; k++) power[k] += out[2 * k] ** 2 + out[2 * k + 1] ** 2;
    }
  }
  const spacing = WAVENUMBER_PER_INVERSE_FS / (size * intervalFs);
  const area = spacing * power.reduce((sum, value) => sum + value) || 1;
  return Array.from(power.subarray(0, HIGHEST_WAVENUMBER / spacing + 1), (value, k) => [k * spacing, value / area]);
}
