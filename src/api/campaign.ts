import { join } from 'node:path';
import { withLock } from '../core/lock.js';
import { createLog } from '../pipeline/observer.js';
import type { CampaignSummary } from '../report/campaign-report.js';
import {
  checkEntries,
  openCampaign,
  recordFailure,
  runEntries,
  withWarmPool,
  type CampaignOptions,
} from './campaign-entries.js';
import { rankCampaign } from './campaign-ranking.js';

export type { CampaignOptions };

export interface CampaignResult extends CampaignSummary {
  readonly output: string;
}

/**
 * Checks every entry of a manifest, runs those that can run, and ranks the ligands. The same call again continues
 * where it stopped. Entries that fail are in the result's `failures`; progress is counted in entries.
 */
export async function campaign(options: CampaignOptions): Promise<CampaignResult> {
  const log = createLog(options);
  const opened = openCampaign(options, log);
  const { entries, output } = opened;
  return withWarmPool(opened, log, (context) =>
    withLock(join(output, 'campaign'), async () => {
      const faults = await checkEntries(opened, entries, context, log);
      for (const [entry, reason] of faults) recordFailure(opened, entry, reason);
      await runEntries(
        opened,
        entries.filter((entry) => !faults.has(entry)),
        context,
        log,
      );
      return { ...rankCampaign(opened, log), output };
    }),
  );
}
