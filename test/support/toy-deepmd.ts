// Random models in DeePMD-kit's portable layout, and their energies by the plain formulas in float64.
import { temporaryFile } from './files.js';
import { randomNumbers } from './systems.js';

const TYPES = ['H', 'O', 'C'];
const array = (value) => ({ '@class': 'np.ndarray', dtype: 'float64', value });
const list = (length, item) => Array.from({ length }, (_, i) => item(i));

export const modelFile = (model) => temporaryFile('model.json', JSON.stringify({ model }));

export function standardModel(options = {}) {
  const { oneSide = false, sel = [6, 5, 4], activation = 'tanh', neuron = [5, 5], parameters = false } = options;
  const random = randomNumbers(11);
  const draw = (length) => list(length, () => random() - 0.5);
  const net = (widths, last = false) => ({
    layers: widths.slice(1).map((width, l) => ({
      '@variables': {
        w: array(list(widths[l], () => draw(width))),
        b: array(draw(width)),
        idt: last && l > 0 && l < widths.length - 2 ? array(draw(width)) : null,
      },
    })),
  });
  const places = sel.reduce((a, b) => a + b);
  const descriptor = (type, rcut, width) => {
    const statistics = (row) => array(TYPES.map((_, own) => list(places, () => row(own).slice(0, width))));
    return {
      ...{
        type,
        rcut,
        rcut_smth: 0.7,
        sel,
        neuron: [3, 6],
        axis_neuron: 2,
        resnet_dt: false,
        activation_function: activation,
      },
      ...{ type_one_side: oneSide, exclude_types: options.descriptorExcludes ?? [], env_protection: 0.1 },
      embeddings: { networks: list(oneSide ? 3 : 9, () => net([1, 3, 6])) },
      '@variables': {
        davg: statistics((own) => [0.05 + 0.01 * own, 0, 0, 0]),
        dstd: statistics((own) => [0.2, 0.1 + own / 50, 0.1 + own / 50, 0.1 + own / 50]),
      },
    };
  };
  const scaling = (kind) => parameters && { [`${kind}_avg`]: array([0.1]), [`${kind}_inv_std`]: array([1.5]) };
  return {
    ...{
      '@class': 'Model',
      type: 'standard',
      type_map: [...TYPES],
      '@variables': { out_bias: array([[[-1], [-2], [-3]]]) },
    },
    ...{ pair_exclude_types: options.pairExcludes ?? [], atom_exclude_types: options.atomExcludes ?? [] },
    descriptor: { type: 'hybrid', list: [descriptor('se_e2_a', 3, 4), descriptor('se_r', 4, 1)] },
    fitting: {
      ...{
        type: 'ener',
        neuron: [...neuron],
        resnet_dt: true,
        activation_function: activation,
        exclude_types: options.fittingExcludes ?? [],
      },
      nets: { networks: TYPES.map(() => net([parameters ? 20 : 18, ...neuron, 1], true)) },
      '@variables': { bias_atom_e: array([[-13], [-2040], [-1030]]), ...scaling('fparam'), ...scaling('aparam') },
    },
  };
}

/** The pair in column c, from 1, has the energy c·(3 − r)⁴. */
export const TABLE_MODEL = {
  ...{ '@class': 'Model', type: 'pairtab', type_map: TYPES, rcut: 3 },
  tab: { '@variables': { vdata: array(list(301, (i) => [i / 100, ...list(6, (c) => (c + 1) * (3 - i / 100) ** 4)])) } },
};

export const blended = (network) => ({
  '@class': 'Model',
  type: 'zbl',
  type_map: TYPES,
  models: [network, TABLE_MODEL],
  sw_rmin: 0.9,
  sw_rmax: 1.5,
  smin_alpha: 0.1,
});

const ACTIVATIONS = {
  tanh: Math.tanh,
  softplus: (x) => Math.log1p(Math.exp(x)),
  gelu: (x) => 0.5 * x * (1 + Math.tanh(Math.sqrt(2 / Math.PI) * (x + 0.044715 * x ** 3))),
};

function through({ layers }, input, activation, linearEnd) {
  return layers.reduce((x, { '@variables': { w, b, idt } }, l) => {
    const y = b.value.map((bias, j) => x.reduce((sum, value, i) => sum + value * w.value[i][j], bias));
    if (linearEnd && l === layers.length - 1) return y;
    const adds = y.length === x.length || y.length === 2 * x.length;
    return y.map((value, j) => ACTIVATIONS[activation](value) * (idt?.value[j] ?? 1) + (adds ? x[j % x.length] : 0));
  }, input);
}

const names = (pairs, a, b) => pairs.some((pair) => `${pair}` === `${[a, b]}` || `${pair}` === `${[b, a]}`);

function plainDescriptor(d, model, types, positions, atom) {
  const [own, places] = [types[atom], d.sel.reduce((a, b) => a + b)];
  const [[mean], [spread]] = ['davg', 'dstd'].map((key) => d['@variables'][key].value[own]);
  const rows = d.sel.flatMap((count, type) => {
    const near = positions
      .map((point) => point.map((x, k) => x - positions[atom][k]))
      .filter(
        (vector, other) =>
          other !== atom &&
          types[other] === type &&
          Math.hypot(...vector) < d.rcut &&
          !names(model.pair_exclude_types, own, type),
      )
      .sort((a, b) => Math.hypot(...a) - Math.hypot(...b));
    return list(count, (place) => {
      const r = near[place] && Math.hypot(...near[place]);
      const u = Math.max(0, (r - d.rcut_smth) / (d.rcut - d.rcut_smth));
      const [weight, p] = [u ** 3 * (-6 * u * u + 15 * u - 10) + 1, r + d.env_protection];
      const raw = r ? [weight / p, ...near[place].map((x) => (weight * x) / (p * p))] : [0, 0, 0, 0];
      const row = mean.map((average, k) => (names(d.exclude_types, own, type) ? 0 : (raw[k] - average) / spread[k]));
      return {
        row,
        g: through(d.embeddings.networks[d.type_one_side ? type : own + 3 * type], [row[0]], d.activation_function),
      };
    });
  });
  const sum = (term) => rows.reduce((total, each) => total + term(each), 0) / places;
  if (d.type === 'se_r') return list(6, (m) => sum(({ g }) => g[m]) / 5);
  const t = list(6, (m) => list(4, (k) => sum(({ g, row }) => g[m] * row[k])));
  return t.flatMap((left) => list(d.axis_neuron, (m) => left.reduce((total, value, k) => total + value * t[m][k], 0)));
}

export function plainEnergies(model, { symbols, positions }, fparam = [], aparam = []) {
  const [types, { fitting }] = [symbols.map((symbol) => TYPES.indexOf(symbol)), model];
  return types.map((type, atom) => {
    const descriptor = model.descriptor.list.flatMap((d) => plainDescriptor(d, model, types, positions, atom));
    const input = [...descriptor, ...[...fparam, ...aparam.slice(atom, atom + 1)].map((value) => 1.5 * (value - 0.1))];
    const fitted =
      through(fitting.nets.networks[type], input, fitting.activation_function, true)[0] +
      fitting['@variables'].bias_atom_e.value[type][0];
    if (model.atom_exclude_types.includes(type)) return 0;
    return (fitting.exclude_types.includes(type) ? 0 : fitted) + model['@variables'].out_bias.value[0][type][0];
  });
}
