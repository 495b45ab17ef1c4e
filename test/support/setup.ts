// No test sees the network, the user's cache or the user's weights unless it sets that up itself.
import fc from 'fast-check';
import { temporaryFolder } from './files.js';

process.env.DEEPQM_OFFLINE = '1';
process.env.HOME = temporaryFolder();
for (const name of [
  'DEEPQM_MODELS',
  'DEEPQM_CACHE',
  'DEEPQM_MODEL_MIRROR',
  'XDG_CACHE_HOME',
  'TORCHANI_DATA_DIR',
  'CONDA_PREFIX',
  'VIRTUAL_ENV',
]) {
  delete process.env[name];
}
fc.configureGlobal({ seed: 20261220, numRuns: 50 });
