// GROMACS TRR, in single or double precision. Frames that hold only velocities or forces are not frames here.
import { ANGSTROM_PER_NM } from '../core/units.js';
import { boxOrNone, checkAtomCount, scanHeaders, shortFloat, type TrajectoryFormat } from './format.js';
import { XdrReader } from './xdr.js';

const MAGIC = 1993;

/** Offsets within the frame; 0 for a part that it lacks. */
interface Layout {
  readonly realSize: number;
  readonly box: number;
  readonly positions: number;
}

export const trr: TrajectoryFormat<Layout> = {
  scan(source) {
    const { spans, cutOff } = scanHeaders<Layout>(source, 128, (header, offset) => {
      const reader = new XdrReader(header);
      if (reader.int() !== MAGIC || header.readInt32BE(8) !== 'GMX_trn_file'.length) return undefined;
      reader.string();
      const [, , box, virial, pressure, , , x, v, f] = Array.from({ length: 10 }, () => reader.int());
      const atomCount = checkAtomCount(reader.int(), `${source.file}, byte ${offset},`);
      const realSize = box ? box / 9 : (x || v || f) / (3 * atomCount);
      const fits = (count: number) => (size: number) => size === 0 || size === count * realSize;
      if (![4, 8].includes(realSize) || ![virial, pressure].every(fits(9)) || ![x, v, f].every(fits(3 * atomCount)))
        return undefined;
      reader.realSize = realSize;
      reader.skip(8);
      const timePs = shortFloat(reader.real());
      reader.real();
      const positions = reader.offset + box + virial + pressure;
      const layout = { realSize, box: box && reader.offset, positions: x && positions };
      return { offset, length: positions + x + v + f, atomCount, timePs, layout };
    });
    return { spans: spans.filter(({ layout }) => layout.positions > 0), cutOff };
  },

  decode(bytes, { atomCount, layout }) {
    const read = (offset: number, count: number): Float64Array => {
      const reader = new XdrReader(bytes, offset);
      reader.realSize = layout.realSize;
      return reader.reals(count, ANGSTROM_PER_NM);
    };
    return {
      positions: read(layout.positions, 3 * atomCount),
      cell: layout.box ? boxOrNone(read(layout.box, 9)) : undefined,
    };
  },
};
