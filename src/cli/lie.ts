import type { Argv } from 'yargs';
import { lie } from '../index.js';
import { EQUILIBRATE_OPTION, looksNumeric, numberOption, option, PRESET_OPTION, textOption } from './arguments.js';
import { describeErrors } from './free-energy.js';
import { observed } from './terminal.js';

const numberOrPath = (text: string): number | string => (looksNumeric(text) ? Number(text) : text);

export function lieCommand(parser: Argv): void {
  parser.command(
    'lie',
    'The free energy from a CSV of interaction energies; writes Summary.dat',
    (command) =>
      command
        .options({
          in: { ...textOption('-in', 'The CSV of a grouped mode or of run'), alias: 'csv_path', demandOption: true },
          ani: { ...textOption('-ani', 'The model that β weighs (default: ani2x)'), alias: 'ani_method' },
          dispersion: textOption('--dispersion', 'The model that α weighs, such as mlxdm (default: dftd3)'),
          preset: PRESET_OPTION,
          equilibrate: EQUILIBRATE_OPTION,
          alpha: { ...numberOption('-a', 'α, the weight of dftd3'), alias: 'a' },
          beta: { ...numberOption('-b', 'β, the weight of ANI'), alias: 'b' },
          gamma: { ...numberOption('-g', 'γ, in kcal/mol'), alias: 'g' },
          ls_in_ls: option('-ls_in_ls', 'Ligand-solvent energy of the free ligand: kcal/mol, or a CSV', numberOrPath),
          ls_in_pls: option('-ls_in_pls', 'Ligand-solvent energy in the complex: kcal/mol, or a CSV', numberOrPath),
        })
        .example('$0 lie -in trjmol_SP_energies_1_13.csv --preset binding-ani-d3', ''),
    async ({
      in: csv,
      ani: model,
      dispersion,
      preset,
      equilibrate,
      alpha,
      beta,
      gamma,
      ls_in_ls: solventFree,
      ls_in_pls: solventBound,
    }) => {
      const options = {
        csv,
        model,
        dispersion,
        preset,
        equilibrate,
        alpha,
        beta,
        gamma,
        solventFree,
        solventBound,
        summaryFile: 'Summary.dat',
      };
      const { text, deltaG, fitError } = await observed((observer) => lie({ ...options, ...observer }));
      process.stdout.write(text);
      // Scripts written for deepQM may take all of stdout for Summary.dat.
      console.error(describeErrors(deltaG, fitError));
    },
  );
}
