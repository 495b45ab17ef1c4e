// sGDML and kernel ridge regression. Each model knows one molecule, with its atoms in one order.
import { checksumOf } from '../../core/checksum.js';
import { elementSymbol } from '../../core/elements.js';
import { InputError } from '../../core/errors.js';
import { modelInfo, nameOfFile, type Calculator, type PreparedModel } from '../calculator.js';
import { readKernelModel } from './files.js';
import { predictorOf, type KernelModel } from './model.js';

export function prepare(file: string): PreparedModel<KernelModel> {
  const data = readKernelModel(file);
  return {
    name: nameOfFile(file),
    elements: [...new Set(data.numbers)].sort((a, b) => a - b),
    ...{ outputs: ['energy', 'forces'], range: Infinity, oneMolecule: true },
    checksum: checksumOf(data.points, data.coefficients, String(data.offset)),
    data,
  };
}

const spelt = (numbers: Iterable<number>): string => [...numbers].slice(0, 40).map(elementSymbol).join(' ');

export function instantiate(model: PreparedModel<KernelModel>): Calculator {
  const [{ name, data }, predict] = [model, predictorOf(model.data)];
  return {
    ...modelInfo(model),
    evaluate({ numbers, positions, cell }, request) {
      if (!cell && numbers.join() === data.numbers.join()) return predict(positions, request?.forces);
      throw new InputError(
        `${name} describes a molecule by its own distances, so it takes only the atoms ${spelt(data.numbers)} in that order, with no cell. ` +
          `This structure has ${cell ? 'a cell' : spelt(numbers)}. Reorder the atoms, or use another model.`,
      );
    },
  };
}
