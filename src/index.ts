// The library. Everything here is a promise to users, so it grows only on purpose.
export type { Coefficients } from './analysis/lie.js';
export type { Estimate } from './analysis/statistics.js';
export { DEEPQM_MODES, runDeepqm, type DeepqmMode, type DeepqmOptions, type DeepqmResult } from './api/deepqm.js';
export { demo, type DemoOptions } from './api/demo.js';
export { info, type GroupInfo, type InfoOptions, type InfoResult } from './api/info.js';
export { lie, type LieOptions, type LieResult } from './api/lie.js';
export { addModels, fetchModel, listModels, type ModelStatus } from './api/models.js';
export { run, type RunOptions, type RunResult } from './api/run.js';
export {
  loadModel,
  singlePoint,
  type EnergyResult,
  type Model,
  type Molecule,
  type SinglePointOptions,
  type SinglePointResult,
  type Vector,
} from './api/single-point.js';
export { InputError } from './core/errors.js';
export type { EngineOptions } from './kernels/engines/engine.js';
export type { Observer } from './pipeline/observer.js';
export type { RunSettings, RunSummary } from './report/summary-json.js';
