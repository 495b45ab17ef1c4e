// The work behind `learningCurve`, apart so that other commands do not load it.
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { differences } from '../core/differences.js';
import { InputError } from '../core/errors.js';
import { folderName, makeFolder } from '../core/files.js';
import { withLock } from '../core/lock.js';
import { createLog } from '../pipeline/observer.js';
import { CURVE_FORMAT_VERSION, writeCurve } from '../report/learning-curve.js';
import { readStoredJson, writeJson } from '../report/stored.js';
import { dataChecksum, DataLoader } from '../training/data.js';
import { curveSplit, measurePoint, pointConfig, readCurveConfig, type CurvePoint } from '../training/learning-curve.js';
import { Divergence } from '../training/trained.js';
import type { LearningCurveResult } from './learning-curve.js';
import type { TrainOptions } from './train.js';

interface StoredPoint {
  readonly formatVersion: number;
  readonly identity: object;
  readonly point: CurvePoint;
}

export async function measureCurve(options: TrainOptions): Promise<LearningCurveResult> {
  const [log, stated] = [createLog(options), readCurveConfig(options.config)];
  const config = { ...stated, output: resolve(options.output ?? stated.output) };
  const { output, models, sizes, repeats } = config;
  const [{ training: examples }] = await new DataLoader(log.warn).load([...models.values()][0]);
  const folders = new Map<string, string>();
  const cells = sizes.flatMap((size) =>
    Array.from({ length: repeats }, (_, i) => i + 1).flatMap((repeat) => {
      const set = curveSplit(examples, config, size, repeat);
      const checksum = dataChecksum([set, { ...set, training: set.test }]);
      return Array.from(models, ([model, base]) => {
        const own = pointConfig(config, base, join(folderName(model, folders), `${size}-${repeat}`), repeat);
        const identity = { ...own, data: undefined, output: undefined, 'checksum of the data': checksum };
        return { place: { model, size, repeat }, set, own, identity, file: join(own.output, 'point.json') };
      });
    }),
  );

  return withLock(join(output, 'learning-curve'), async () => {
    const known = cells.map(({ file, identity }) => {
      if (options.force || !existsSync(file)) return undefined;
      const stored = readStoredJson<StoredPoint>(file, CURVE_FORMAT_VERSION, 'a point of a learning curve');
      const changed = differences(stored.identity, identity);
      if (changed.length === 0) return stored.point;
      throw new InputError(
        `${file} is of another learning curve: ${changed.join('; ')}. Choose another output folder, or start again with --force.`,
      );
    });
    const points = known.flatMap((point) => point ?? []);
    let done = points.length;
    for (const [i, { place, set, own, identity, file }] of cells.entries()) {
      if (known[i]) continue;
      options.onProgress?.(done, cells.length);
      done++;
      makeFolder(own.output);
      try {
        const point = {
          ...place,
          ...(await measurePoint(own, set, { engine: options.engine, device: options.device })),
        };
        writeJson(file, { formatVersion: CURVE_FORMAT_VERSION, identity, point } satisfies StoredPoint);
        points.push(point);
      } catch (error) {
        if (!(error instanceof Divergence)) throw error;
        log.warn(`${place.model} has no point for size ${place.size}, repeat ${place.repeat}. ${error.message}`);
      }
    }
    options.onProgress?.(cells.length, cells.length);
    const summary = { points: points.sort((a, b) => a.size - b.size || a.repeat - b.repeat), warnings: log.warnings };
    return { ...summary, output, table: writeCurve([...models.keys()], summary.points, output) };
  });
}
