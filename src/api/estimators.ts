import { existsSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { ESTIMATORS, estimatorsOf, LARGEST_USEFUL_SPREAD, type Estimators } from '../analysis/estimators.js';
import { KCAL_PER_KT } from '../analysis/lie.js';
import { variance } from '../analysis/statistics.js';
import { InputError } from '../core/errors.js';
import { fileStats, listFolder } from '../core/files.js';
import { splitName } from '../parsers/formats.js';
import { formatCsvRow } from '../parsers/table.js';
import { ENERGIES_FILE } from '../pipeline/leg.js';
import { createLog, type Observer } from '../pipeline/observer.js';
import { interactionsKcal, modelsIn, readEnergyTable } from '../report/energy-table.js';

export interface EstimatorsOptions extends Observer {
  /** CSV files of energies, the folders of runs, or folders of CSV files. */
  readonly files: readonly string[];
}

export interface EstimatorsResult {
  /** For each file and model, the estimates in kcal/mol. */
  readonly rows: readonly { readonly name: string; readonly models: Readonly<Record<string, Estimators>> }[];
  /** The same, with the columns of deepQM's table. */
  readonly csv: string;
  readonly warnings: readonly string[];
}

function csvFiles(path: string): string[] {
  if (!fileStats(path).isDirectory()) return [path];
  const names = existsSync(join(path, ENERGIES_FILE))
    ? [ENERGIES_FILE]
    : listFolder(path).filter((name) => /^[^.].*\.csv$/i.test(name));
  if (names.length === 0) throw new InputError(`${path} holds no CSV file. Name the files themselves.`);
  return names.map((name) => join(path, name));
}

/** deepQM's AVG, EXP, nc-EXP and cu-EXP of each interaction energy in each file. */
export function estimators(options: EstimatorsOptions): EstimatorsResult {
  const log = createLog(options);
  const rows = options.files.flatMap(csvFiles).map((file) => {
    const table = readEnergyTable(file);
    const models = modelsIn(table).map((model) => {
      const energies = interactionsKcal(table, model).map((energy) => energy / KCAL_PER_KT);
      const spread = Math.sqrt(variance(energies));
      if (spread > LARGEST_USEFUL_SPREAD) {
        log.warn(
          `${file}: diff_${model} has a spread of ${spread.toFixed(1)} kT. Above ${LARGEST_USEFUL_SPREAD} kT a few frames decide EXP, nc-EXP and cu-EXP, so only AVG has meaning.`,
        );
      }
      const inKt = estimatorsOf(energies);
      return [
        model,
        Object.fromEntries(ESTIMATORS.map((key) => [key, KCAL_PER_KT * inKt[key]])) as Estimators,
      ] as const;
    });
    return {
      name: basename(file) === ENERGIES_FILE ? basename(dirname(resolve(file))) : splitName(file).stem,
      models: Object.fromEntries(models),
    };
  });
  const columns = [...new Set(rows.flatMap(({ models }) => Object.keys(models)))].flatMap((model) =>
    ESTIMATORS.map((key) => ({ model, key })),
  );
  const lines = rows.map(({ name, models }) => [name, ...columns.map(({ model, key }) => models[model]?.[key])]);
  const header = ['FileNames', ...columns.map(({ model, key }) => `${key}_diff_${model}`)];
  return { rows, csv: [header, ...lines].map(formatCsvRow).join(''), warnings: log.warnings };
}
