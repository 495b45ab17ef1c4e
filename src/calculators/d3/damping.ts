import { InputError, quote } from '../../core/errors.js';
import { ANGSTROM_PER_BOHR } from '../../core/units.js';
import type { PairTerms } from '../../kernels/dispersion.js';
import { BJ_DAMPING, ZERO_DAMPING, type RationalDamping, type ZeroDamping } from './functionals.js';
import { c8Ratio, cutoffRadius, referenceC6, referenceCount } from './reference.js';

export const PAIR_CUTOFF = 95 * ANGSTROM_PER_BOHR;
export const COORDINATION_CUTOFF = 40 * ANGSTROM_PER_BOHR;
export const TRIPLE_CUTOFF = 40 * ANGSTROM_PER_BOHR;

export interface D3Variant {
  readonly damping: ZeroDamping | RationalDamping;
  readonly threeBody: boolean;
}

/** Reads `dftd3[-zero|-bj][-FUNCTIONAL][-atm]`. Plain `dftd3` is PBE with zero damping and no three-body term. */
export function parseVariant(name: string): D3Variant {
  const words = name.toLowerCase().split('-').slice(1);
  const others = words.filter((word) => !['zero', 'bj', 'atm'].includes(word));
  const functional = others.join('') || 'pbe';
  const [kind, table] = words.includes('bj') ? ['Becke-Johnson', BJ_DAMPING] : ['zero', ZERO_DAMPING];
  if (words.includes('bj') && words.includes('zero'))
    throw new InputError(`${name} names two kinds of damping. Keep zero or bj.`);
  if (!Object.hasOwn(table, functional)) {
    throw new InputError(
      `${name}: D3 with ${kind} damping has no parameters for ${quote(functional)}. ` +
        `Write dftd3[-zero|-bj][-FUNCTIONAL][-atm] with one of ${Object.keys(table).join(', ')}.`,
    );
  }
  return { damping: table[functional], threeBody: words.includes('atm') };
}

/** Both dampings in the one form that the kernel evaluates. */
function pairTerms(damping: D3Variant['damping'], a: number, b: number): PairTerms {
  const shared = {
    s6: damping.s6 ?? 1,
    s8: damping.s8 * c8Ratio(a, b),
    references: referenceCount(b),
    c6: referenceC6(a, b),
  };
  if ('rs6' in damping) {
    const radius = cutoffRadius(a, b);
    return {
      ...shared,
      zeroDamping: true,
      damp6: 6 * (damping.rs6 * radius) ** 14,
      damp8: 6 * ((damping.rs8 ?? 1) * radius) ** 16,
    };
  }
  const radius = damping.a1 * Math.sqrt(c8Ratio(a, b)) + damping.a2 * ANGSTROM_PER_BOHR;
  return { ...shared, zeroDamping: false, damp6: radius ** 6, damp8: radius ** 8 };
}

/** The terms for any two elements, each worked out once. */
export function pairTermsFor(damping: D3Variant['damping']): (a: number, b: number) => PairTerms {
  const known: PairTerms[][] = [];
  return (a, b) => ((known[a] ??= [])[b] ??= pairTerms(damping, a, b));
}
