// DFT-D3 dispersion: Grimme, Antony, Ehrlich and Krieg, J. Chem. Phys. 132 (2010) 154104, and for Becke-Johnson
// damping, Grimme, Ehrlich and Goerigk, J. Comput. Chem. 32 (2011) 1456.
import { DispersionSums } from '../../kernels/dispersion.js';
import type { KernelSpace } from '../../kernels/wasm.js';
import { modelInfo, type Calculator, type PreparedModel } from '../calculator.js';
import { pairTermsFor, parseVariant, type D3Variant } from './damping.js';
import { evaluateD3 } from './evaluate.js';
import { d3Interaction } from './interaction.js';
import { COVALENT_RADII, D3_ELEMENTS } from './reference.js';

export function prepare(name: string): PreparedModel<D3Variant> {
  return {
    name: name.toLowerCase(),
    elements: D3_ELEMENTS,
    outputs: ['energy', 'atomicEnergies', 'forces'],
    range: Infinity,
    data: parseVariant(name),
  };
}

export function instantiate(model: PreparedModel<D3Variant>, space: KernelSpace): Calculator {
  const { damping, threeBody } = model.data;
  const sums = new DispersionSums(space, COVALENT_RADII, pairTermsFor(damping));
  return {
    ...modelInfo(model),
    evaluate: (system, request) => evaluateD3(sums, system, threeBody, request),
    interactions: threeBody ? undefined : (dimers) => dimers.map((dimer) => d3Interaction(sums, dimer)),
  };
}
