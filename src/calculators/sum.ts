import type { Calculator, Evaluation, ModelInfo } from './calculator.js';
import { interactions } from './interaction.js';

function addArrays(arrays: readonly (Float64Array | undefined)[]): Float64Array | undefined {
  return arrays.reduce((sum, array) => array && sum?.map((value, i) => value + array[i]));
}

function addEvaluations(parts: readonly Evaluation[]): Evaluation {
  return {
    energy: parts.reduce((sum, { energy }) => sum + energy, 0),
    atomicEnergies: addArrays(parts.map(({ atomicEnergies }) => atomicEnergies)),
    forces: addArrays(parts.map(({ forces }) => forces)),
    virial: addArrays(parts.map(({ virial }) => virial)),
    dispersionCoefficients: parts.find((part) => part.dispersionCoefficients)?.dispersionCoefficients,
  };
}

/** What a sum of models can do: only what all of them can. */
export function sumInfo(parts: readonly ModelInfo[]): ModelInfo {
  return {
    name: parts.map(({ name }) => name).join('+'),
    elements: parts[0].elements.filter((element) => parts.every(({ elements }) => elements.includes(element))),
    outputs: [...new Set(parts.flatMap(({ outputs }) => outputs))].filter(
      (output) =>
        output === 'dispersionCoefficients' ||
        (output !== 'memberEnergies' && parts.every(({ outputs }) => outputs.includes(output))),
    ),
    oneMolecule: parts.some(({ oneMolecule }) => oneMolecule),
    takesCharge: parts.some(({ takesCharge }) => takesCharge),
    range: Math.max(...parts.map(({ range }) => range)),
  };
}

/** A sum such as ani2x+dftd3. Each part keeps its own fast path. */
export function sumOf(parts: readonly Calculator[]): Calculator {
  return {
    ...sumInfo(parts),
    evaluate: (system, request) => addEvaluations(parts.map((part) => part.evaluate(system, request))),
    interactions(dimers) {
      const results = parts.map((part) => interactions(part, dimers));
      return dimers.map((_, i) => addEvaluations(results.map((result) => result[i])));
    },
  };
}
