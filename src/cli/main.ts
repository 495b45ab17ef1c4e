#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import type Yargs from 'yargs/yargs';
import { InputError } from '../index.js';
import { estimatorsCommand, fitCommand, reportCommand } from './analysis.js';
import { campaignCommand } from './campaign.js';
import { deepqmCommands } from './deepqm.js';
import { dynamicsCommands } from './dynamics.js';
import { infoCommand } from './info.js';
import { lieCommand } from './lie.js';
import { modelsCommand } from './models.js';
import { demoCommand, mergeCommand, runCommand } from './run.js';
import { spCommand } from './sp.js';
import { trainCommands } from './train.js';

// Its CommonJS build is one file, and loads three times faster.
const yargs = createRequire(import.meta.url)('yargs/yargs') as typeof Yargs;
const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8')) as {
  version: string;
};

// A reader such as head may close the pipe early, which is no failure of ours.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

const parser = yargs(process.argv.slice(2))
  .scriptName('deepqm-ts')
  .usage('Binding and solvation free energies from MD frames.\n\nUsage: $0 <command>')
  // deepQM's flags are words behind one dash (-in, -ani), and a group such as 1e3 or 007 must stay as typed.
  .parserConfiguration({
    'short-option-groups': false,
    'parse-numbers': false,
    'parse-positional-numbers': false,
    'dot-notation': false,
  })
  .detectLocale(false)
  .demandCommand(1, 'Name a command.')
  .recommendCommands()
  .strict()
  .version(version)
  .alias('h', 'help')
  .wrap(Math.min(120, process.stdout.columns || 120))
  .fail((message: string | null, error: Error) => {
    throw message ? new InputError(`${message}\nSee deepqm-ts --help.`) : error;
  });
for (const register of [
  runCommand,
  campaignCommand,
  mergeCommand,
  infoCommand,
  lieCommand,
  estimatorsCommand,
  fitCommand,
  reportCommand,
  spCommand,
  demoCommand,
  modelsCommand,
  dynamicsCommands,
  trainCommands,
  deepqmCommands,
])
  register(parser);

try {
  await parser.parseAsync();
} catch (error) {
  console.error(error instanceof Error && !process.env.DEEPQM_DEBUG ? `Error: ${error.message}` : error);
  process.exitCode ??= error instanceof InputError ? 2 : 1;
}
