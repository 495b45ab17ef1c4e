// A seven-element ANIPBE0 and MLXDM with small random networks, in checkpoints as torch.save writes them.
import { join } from 'node:path';
import { zipSync } from 'fflate';
import { temporaryFolder, writeFile } from './files.js';
import { randomNumbers } from './systems.js';
import { toyFiles } from './toy-ani.js';

const uint32 = (value) => Buffer.from(Uint32Array.of(value).buffer).toString('latin1');
const text = (value) => `X${uint32(value.length)}${value}`;
const tuple = (numbers) => `(${numbers.map((value) => `J${uint32(value)}`).join('')}t`;

export function checkpointOf(tensors, builder = 'torch._utils\n_rebuild_tensor_v2') {
  const items = Object.entries(tensors).map(([name, { shape, values }], key) => {
    const storage = `(${text('storage')}ctorch\nFloatStorage\n${text(String(key))}${text('cpu')}J${uint32(values.length)}tQ`;
    return `${text(name)}c${builder}\n(${storage}K\0${tuple(shape)}${tuple(shape.length > 1 ? [shape[1], 1] : [1])}\x89tR`;
  });
  return zipSync({
    'archive/data.pkl': new Uint8Array(
      Buffer.from(`\x80\x02ccollections\nOrderedDict\n)R(${items.join('')}u.`, 'latin1'),
    ),
    ...Object.fromEntries(
      Object.values(tensors).map(({ values }, key) => [`archive/data/${key}`, new Uint8Array(values.buffer)]),
    ),
  });
}

/** Each property of H, and how much larger it is for each later element. */
export const TOY_PROPERTIES = { m1: [1.5, 0.9], m2: [12, 9], m3: [200, 90], v: [6, 7] };

/** Returns the folder. With a `scale` of 0, each property is its offset. */
export function writeToyMlxdm(scale = 0.1) {
  const [folder, random, ani] = [temporaryFolder(), randomNumbers(9), toyFiles()];
  const tensor = (...shape) => ({
    shape,
    values: new Float32Array(shape.reduce((a, b) => a * b)).map(() => 0.4 * random() - 0.2),
  });
  const species = [0, 1, 2, 3, 4, 5, 6];
  const networks = () =>
    checkpointOf(
      Object.fromEntries(
        species.flatMap((s) => [
          [`${s}.0.weight`, tensor(8, 952)],
          [`${s}.0.bias`, tensor(8)],
          [`${s}.2.weight`, tensor(1, 8)],
          [`${s}.2.bias`, tensor(1)],
        ]),
      ),
    );
  const files = {
    ...ani,
    'ani-pbe0-2x_8x.info': 'toy/aev.params\ntoy/sae.dat\ntoy/train\n2\n',
    'toy/train0/best.pt': networks(),
    'toy/train1/best.pt': networks(),
  };
  for (const [name, [first, step]] of Object.entries(TOY_PROPERTIES)) {
    files[`dispersion_2x/${name}/best.param`] =
      `7\n${species.map((s) => first + s * step).join(' ')}\n${species.map(() => scale * first).join(' ')}\n`;
    files[`dispersion_2x/${name}/best.pt`] = networks();
  }
  for (const [path, content] of Object.entries(files)) writeFile(join(folder, path), content);
  return folder;
}
