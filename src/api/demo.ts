import { packagePath } from '../core/files.js';
import { isPresent } from './models.js';
import type { RunOptions } from './run-options.js';
import { run, type RunResult } from './run.js';

export type DemoOptions = Pick<
  RunOptions,
  'output' | 'workers' | 'engine' | 'device' | 'onProgress' | 'onWarning' | 'onNotice' | 'signal'
>;

const SYSTEM = 'Demo: the kinase TYK2 and its inhibitor ejm_31';

/** A short run on frames that ship in the package. It never downloads: without ANI-2x it takes ani2x-mini. */
export function demo({ output = 'deepqm-demo', ...options }: DemoOptions = {}): Promise<RunResult> {
  const withAni = isPresent('ani2x');
  options.onNotice?.(
    withAni
      ? `${SYSTEM}, with ANI-2x and D3.`
      : `${SYSTEM}, with the embedded ani2x-mini and D3, because the ANI-2x weights are not on this machine. ` +
          'Get them with "deepqm-ts models fetch ani2x", or set DEEPQM_MODELS to a folder that holds them.',
  );
  return run({
    ...options,
    output,
    force: true,
    frames: packagePath('data/demo/tyk2.xtc'),
    topology: packagePath('data/demo/tyk2.gro'),
    group1: 'Protein',
    group2: 'MOL',
    models: [withAni ? 'ani2x' : 'ani2x-mini', 'dftd3'],
  });
}
