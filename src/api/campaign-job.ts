import { join } from 'node:path';
import { InputError } from '../core/errors.js';
import { withLock } from '../core/lock.js';
import { createLog } from '../pipeline/observer.js';
import { outcomeOf, runEntries, withWarmPool, type CampaignOptions } from './campaign-entries.js';
import { rankCampaign } from './campaign-ranking.js';
import { campaignOf, readPlan } from './campaign-submissions.js';

export interface CampaignJobOptions extends Pick<CampaignOptions, 'signal' | 'onProgress' | 'onWarning' | 'onNotice'> {
  /** The plan.json of a submission. */
  readonly plan: string;
  /** The number of an array task. Without one, this is the job that ranks. */
  readonly task?: number;
}

/** What the job scripts of `submitCampaign` run. Returns how many of its entries have no result. */
export async function runCampaignJob({ plan: file, task, ...observer }: CampaignJobOptions): Promise<number> {
  const [plan, log] = [readPlan(file), createLog(observer)];
  const campaign = campaignOf(plan, observer);
  if (task === undefined) {
    plan.warnings.forEach(log.warn);
    plan.notices.forEach(log.note);
    return withLock(join(campaign.output, 'campaign'), () => rankCampaign(campaign, log).failures.length);
  }
  if (!(task in plan.tasks)) throw new InputError(`${file} has tasks 0 to ${plan.tasks.length - 1}, and no ${task}.`);
  const entries = plan.tasks[task].map((place) => plan.entries[place]);
  await withWarmPool(campaign, log, (context) => runEntries(campaign, entries, context, log));
  return entries.filter((entry) => outcomeOf(campaign, entry).state !== 'done').length;
}
