// Reads an ensemble in NeuroChem's layout, from a folder or an archive.
import { posix } from 'node:path';
import { atomicNumber, elementSymbol, UNKNOWN_ELEMENT } from '../../core/elements.js';
import { InputError } from '../../core/errors.js';
import { aevLength, type AevConstants } from '../../kernels/aev.js';
import type { DenseLayer } from '../../kernels/packing.js';
import { bunzip } from '../../parsers/compression.js';
import { normaliseText, parseNumber } from '../../parsers/text.js';
import { hashing, type ReadFile } from '../store/published.js';

export interface Ensemble<Network> {
  readonly aev: AevConstants;
  /** In hartree, for each element of the descriptor. */
  readonly selfEnergies: readonly number[];
  /** For each element of the descriptor, its network in each member. Their output is in hartree. */
  readonly networks: readonly (readonly Network[])[];
  /** SHA-256 over the path and content of each file that the .info file leads to. */
  readonly sha256: string;
}

const CELU = 9;
const LINEAR = 6;

/** The `key = value` pairs of a text, where a line or a semicolon ends a value. */
function settings(text: string): Map<string, string> {
  return new Map(Array.from(text.matchAll(/([\w,]+) *= *([^;\n]*)/g), ([, key, value]) => [key, value.trim()]));
}

function parseConstants(text: string, path: string): AevConstants {
  const values = settings(text);
  const words = (key: string): string[] => (values.get(key) ?? '').replace(/[[\]]/g, '').split(',');
  const list = (key: string): number[] => {
    const numbers = words(key).map(parseNumber);
    if (numbers.some(Number.isNaN)) throw new InputError(`${path} has no valid ${key}.`);
    return numbers;
  };
  const one = (key: string): number => {
    const [value, ...rest] = list(key);
    if (rest.length > 0 || value <= 0) throw new InputError(`${path} must have one positive value of ${key}.`);
    return value;
  };
  const elements = words('Atyp').map((symbol) => atomicNumber(symbol.trim()));
  if (elements.includes(UNKNOWN_ELEMENT)) throw new InputError(`${path} has no valid Atyp.`);
  return {
    elements,
    radialCutoff: one('Rcr'),
    angularCutoff: one('Rca'),
    radialEta: one('EtaR'),
    angularEta: one('EtaA'),
    zeta: one('Zeta'),
    radialShifts: list('ShfR'),
    distanceShifts: list('ShfA'),
    angleShifts: list('ShfZ'),
  };
}

function parseSelfEnergies(text: string, path: string, elements: readonly number[]): number[] {
  const values = new Map(
    Array.from(settings(text), ([key, value]) => [atomicNumber(key.split(',')[0]), parseNumber(value)]),
  );
  return elements.map((element) => {
    const energy = values.get(element) ?? NaN;
    if (Number.isNaN(energy)) throw new InputError(`${path} has no self energy for ${elementSymbol(element)}.`);
    return energy;
  });
}

function readFloats(read: ReadFile, path: string, count: number): Float32Array {
  const bytes = read(path);
  if (bytes.length !== 4 * count)
    throw new InputError(`${path} has ${bytes.length} bytes where ${4 * count} are expected.`);
  const aligned = bytes.byteOffset % 4 === 0 ? bytes : new Uint8Array(bytes);
  return new Float32Array(aligned.buffer, aligned.byteOffset, count);
}

/** One element's network, from the folder of a member. */
function readNetwork(read: ReadFile, member: string, aev: AevConstants, species: number): DenseLayer[] {
  const path = `${member}/networks/ANN-${elementSymbol(aev.elements[species])}.nnf`;
  const bytes = read(path);
  let text: string;
  try {
    text = bunzip(bytes.subarray(bytes.indexOf('=\n') + 2)).toString('latin1');
  } catch {
    throw new InputError(`${path} is not a header followed by whole bzip2 data.`);
  }
  const blocks = text
    .split(/layer\s*\[/)
    .slice(1)
    .map(settings);
  if (blocks.length < 2) throw new InputError(`${path} lists no hidden layer.`);
  let width = aevLength(aev);
  return blocks.map((block, i) => {
    const [inputs, outputs, activation] = ['blocksize', 'nodes', 'activation'].map((key) => Number(block.get(key)));
    const last = i === blocks.length - 1;
    if (activation !== (last ? LINEAR : CELU)) {
      throw new InputError(
        `${path}: layer ${i + 1} has activation ${activation}; only CELU (9) with a linear end (6) is supported.`,
      );
    }
    if (inputs !== width || (last && outputs !== 1))
      throw new InputError(`${path}: the size of layer ${i + 1} does not fit the network.`);
    width = outputs;
    const file = (key: string): string =>
      posix.join(posix.dirname(path), (block.get(key) ?? key).replace(/^FILE:|\[.*/g, ''));
    return {
      inputs,
      outputs,
      weights: readFloats(read, file('weights'), inputs * outputs),
      biases: readFloats(read, file('biases'), outputs),
    };
  });
}

/** `keep` gets each network as soon as it is read, so that the raw weights need not all be in memory. */
export function readEnsemble<Network>(
  read: ReadFile,
  infoFile: string,
  keep: (layers: DenseLayer[]) => Network,
  readMember = readNetwork,
): Ensemble<Network> {
  const { read: hashed, digest } = hashing(read);
  const text = (from: ReadFile, path: string): string => normaliseText(from(path), path).toString('utf8');

  const [constantsFile, energiesFile, prefix, size] = text(read, infoFile)
    .trim()
    .split(/\s*\n\s*/);
  if (!/^[1-9]\d{0,3}$/.test(size ?? '')) {
    throw new InputError(
      `${infoFile} must list the constants file, the self energies, the member prefix and the member count.`,
    );
  }
  const aev = parseConstants(text(hashed, constantsFile), constantsFile);
  const selfEnergies = parseSelfEnergies(text(hashed, energiesFile), energiesFile, aev.elements);
  const networks = aev.elements.map((_, species) =>
    Array.from({ length: Number(size) }, (__, member) => keep(readMember(hashed, prefix + member, aev, species))),
  );
  return { aev, selfEnergies, networks, sha256: digest() };
}
