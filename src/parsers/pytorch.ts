// The tensors of a PyTorch state dict, from a zip checkpoint. Its pickle is read as data: nothing in it is ever called.
import type * as Fflate from 'fflate';
import { InputError, messageOf } from '../core/errors.js';
import { lazyPackage } from '../core/files.js';

const fflate = lazyPackage<typeof Fflate>('fflate');

export interface TorchTensor {
  readonly shape: readonly number[];
  readonly values: Float32Array;
}

type Value = null | boolean | number | string | Value[] | Map<Value, Value> | { readonly tensor: Value[] };

/** Runs the few opcodes that torch.save uses for a state dict. A global stays its name, and a call stays its arguments. */
function unpickle(bytes: Buffer): Value {
  const [stack, marks, memo] = [[] as Value[], [] as number[], new Map<number, Value>()];
  let at = 0;
  const integer = (size: number): number => bytes.readUIntLE((at += size) - size, size);
  const text = (length: number): string => bytes.toString('utf8', at, (at += length));
  const line = (): string => text(Math.max(1, bytes.indexOf('\n', at) + 1 - at)).trim();
  const last = (count: number): Value[] => stack.splice(stack.length - count);
  const marked = (): Value[] => stack.splice(marks.pop() ?? 0);
  const setItems = (items: Value[]): void => {
    for (let i = 0; i < items.length; i += 2) (stack.at(-1) as Map<Value, Value>).set(items[i], items[i + 1]);
  };
  const call = ([name, args]: Value[]): Value => {
    if (name === 'collections.OrderedDict') return new Map();
    if (name === 'torch._utils._rebuild_tensor_v2') return { tensor: args as Value[] };
    throw new Error(`it would call ${JSON.stringify(name)}`);
  };
  const opcodes: Record<string, (() => unknown) | undefined> = {
    '\x80': () => integer(1),
    '(': () => marks.push(stack.length),
    c: () => stack.push(`${line()}.${line()}`),
    X: () => stack.push(text(integer(4))),
    K: () => stack.push(integer(1)),
    M: () => stack.push(integer(2)),
    J: () => stack.push(integer(4) | 0),
    N: () => stack.push(null),
    '\x88': () => stack.push(true),
    '\x89': () => stack.push(false),
    ')': () => stack.push([]),
    '}': () => stack.push(new Map()),
    t: () => stack.push(marked()),
    '\x85': () => stack.push(last(1)),
    '\x86': () => stack.push(last(2)),
    '\x87': () => stack.push(last(3)),
    q: () => memo.set(integer(1), stack[stack.length - 1]),
    r: () => memo.set(integer(4), stack[stack.length - 1]),
    h: () => stack.push(memo.get(integer(1)) ?? null),
    j: () => stack.push(memo.get(integer(4)) ?? null),
    s: () => setItems(last(2)),
    u: () => setItems(marked()),
    R: () => stack.push(call(last(2))),
    // A storage stays the tuple that names it, and an object's state is dropped.
    Q: () => undefined,
    b: () => last(1),
  };
  for (let code; (code = String.fromCharCode(integer(1))) !== '.';) {
    const step = opcodes[code];
    if (!step) throw new Error(`it has the pickle opcode ${code.charCodeAt(0)}`);
    step();
  }
  return stack[0];
}

export function parseStateDict(bytes: Buffer, file: string): Map<string, TorchTensor> {
  try {
    const members = new Map(
      Object.entries(fflate().unzipSync(bytes)).map(([name, content]) => [name.replace(/^[^/]*\//, ''), content]),
    );
    const dict = unpickle(Buffer.from(members.get('data.pkl') ?? [])) as Map<string, { tensor: Value[] }>;
    const tensors = Array.from(dict, ([name, { tensor }]): [string, TorchTensor] => {
      const [[, type, key], offset, shape, strides] = tensor as [string[], number, number[], number[]];
      const sizeFrom = (axis: number): number => shape.slice(axis).reduce((size, length) => size * length, 1);
      if (
        type !== 'torch.FloatStorage' ||
        strides.some((stride, axis) => shape[axis] > 1 && stride !== sizeFrom(axis + 1))
      )
        throw new Error(`${name} is not a contiguous float32 tensor`);
      return [
        name,
        {
          shape,
          values: new Float32Array(new Uint8Array(members.get(`data/${key}`) ?? []).buffer, 4 * offset, sizeFrom(0)),
        },
      ];
    });
    return new Map(tensors);
  } catch (error) {
    throw new InputError(`${file} is not a PyTorch zip checkpoint of a plain state dict (${messageOf(error)}).`);
  }
}
