// The library. Everything here is a promise to users, so it grows only on purpose.
export type { FreeEnergy } from './analysis/lie.js';
export type { Estimate } from './analysis/statistics.js';
export { campaign, type CampaignOptions, type CampaignResult } from './api/campaign.js';
export { runCampaignJob, type CampaignJobOptions } from './api/campaign-job.js';
export {
  campaignStatus,
  submitCampaign,
  type EntryStatus,
  type SlurmOptions,
  type Submission,
} from './api/campaign-slurm.js';
export { conformers, type ConformerOptions, type ConformerResult } from './api/conformers.js';
export { DEEPQM_MODES, runDeepqm, type DeepqmMode, type DeepqmOptions, type DeepqmResult } from './api/deepqm.js';
export { demo, type DemoOptions } from './api/demo.js';
export { estimators, type EstimatorsOptions, type EstimatorsResult } from './api/estimators.js';
export { fit, type FitOptions, type FitResult } from './api/fit.js';
export { info, type GroupInfo, type InfoOptions, type InfoResult } from './api/info.js';
export { learningCurve, type LearningCurveResult } from './api/learning-curve.js';
export { lie, type LieOptions, type LieResult } from './api/lie.js';
export { md, type MdOptions, type MdResult } from './api/md.js';
export { merge, type MergeOptions } from './api/merge.js';
export { addModels, fetchModel, listModels, type ModelStatus } from './api/models.js';
export { optimize, type OptimizeOptions, type OptimizeResult } from './api/optimize.js';
export { report, type ReportOptions, type ReportResult } from './api/report.js';
export type { RunOptions } from './api/run-options.js';
export { run, type RunResult } from './api/run.js';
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
export { train, type TrainOptions, type TrainResult } from './api/train.js';
export { vibrations, type VibrationOptions, type VibrationResult } from './api/vibrations.js';
export { view, type Viewer, type ViewOptions } from './api/view.js';
export { InputError } from './core/errors.js';
export type { EngineOptions } from './kernels/engines/engine.js';
export type { Observer } from './pipeline/observer.js';
export type { Coefficients, FitError } from './report/presets.js';
export type { RunSettings, RunSummary } from './report/summary-json.js';
