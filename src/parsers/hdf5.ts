import type { Group } from 'h5wasm';
import { InputError } from '../core/errors.js';
import { withSource } from './source.js';

/** A group of an open HDF5 file. */
export interface Hdf5Group {
  /** The file and the group, for messages. */
  readonly place: string;
  readonly names: readonly string[];
  groups(): Hdf5Group[];
  /** An attribute that is text. */
  attribute(name: string): string | undefined;
  /** A data set's elements in row-major order. */
  values(name: string): (number | string)[];
  numbers(name: string): Float64Array;
}

const SIGNATURE = '\x89HDF\r\n\x1a\n';

export async function withHdf5<Result>(file: string, use: (root: Hdf5Group) => Result): Promise<Result> {
  const damaged = (place: string): InputError =>
    new InputError(`${place} cannot be read as HDF5. It is damaged, cut off, or of another format; get it again.`);
  if (withSource(file, (source) => source.read(0, 8).toString('latin1')) !== SIGNATURE) throw damaged(file);
  const h5 = await import('h5wasm/node');
  // Otherwise the library prints its errors and goes on.
  (await h5.ready).activate_throwing_error_handler();
  const guarded = <T>(place: string, action: () => T): T => {
    try {
      return action();
    } catch {
      throw damaged(place);
    }
  };
  const wrap = (group: Group): Hdf5Group => {
    const place = `${file}, group ${group.path},`;
    const names = guarded(place, () => group.keys());
    const elements = (name: string): ArrayLike<number | bigint | string> => {
      const item = guarded(place, () => group.get(name));
      const value = item instanceof h5.Dataset ? guarded(place, () => item.value) : null;
      if (value === null) throw new InputError(`${place} has no data set ${name}. Check the file.`);
      return (typeof value === 'object' ? value : [value]) as ArrayLike<number | bigint | string>;
    };
    return {
      place,
      names,
      groups: () =>
        names.flatMap((name) => {
          const item = guarded(place, () => group.get(name));
          return item instanceof h5.Group ? wrap(item) : [];
        }),
      attribute: (name) =>
        guarded(place, () => (name in group.attrs ? (group.attrs[name].value as string) : undefined)),
      values: (name) => Array.from(elements(name), (value) => (typeof value === 'string' ? value : Number(value))),
      numbers: (name) => Float64Array.from(elements(name), Number),
    };
  };
  const opened = guarded(file, () => new h5.File(file, 'r'));
  try {
    return use(wrap(opened));
  } finally {
    opened.close();
  }
}
