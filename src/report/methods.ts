// The methods paragraph of a report, with the papers that it rests on.
import { AREA, parseTerm, type Formula } from '../analysis/lie.js';
import { DEFAULT_METHOD } from '../calculators/programs/gaussian.js';
import { listInWords } from '../core/errors.js';
import { markup, section, signed, type Html } from './html.js';
import type { RunSummary } from './summary-json.js';

const ANI_2X = 'C. Devereux et al., J. Chem. Theory Comput. 16 (2020) 4192.';
const MLXDM = 'The Rowley group, MLXDM, github.com/RowleyGroup/MLXDM.';
const MODELS: Record<string, [string, string]> = {
  ani2x: ['the ANI-2x neural potential', ANI_2X],
  'ani2x-mini': ['ani2x-mini, a small network that approximates ANI-2x', ANI_2X],
  peanut: ['a PEANUT network that approximates ANI-2x', ANI_2X],
  ani1x: ['the ANI-1x neural potential', 'J. S. Smith et al., J. Chem. Phys. 148 (2018) 241733.'],
  ani1ccx: ['the ANI-1ccx neural potential', 'J. S. Smith et al., Nat. Commun. 10 (2019) 2903.'],
  anipbe0: ['the ANIPBE0 neural potential', MLXDM],
  mlxdm: ['MLXDM dispersion', MLXDM],
  xtb: ['GFN2-xTB', 'C. Bannwarth, S. Ehlert and S. Grimme, J. Chem. Theory Comput. 15 (2019) 1652.'],
  dftd3: [
    'D3 dispersion (PBE, zero damping)',
    'S. Grimme, J. Antony, S. Ehrlich and H. Krieg, J. Chem. Phys. 132 (2010) 154104.',
  ],
};
const BINDING = 'E. Akkus et al., J. Chem. Inf. Model. 62 (2022) 4095.';
const SOLVATION = 'M. Temel et al., J. Comput. Chem., doi 10.1002/jcc.27022.';
const FREESOLV = 'D. L. Mobley and J. P. Guthrie, FreeSolv, doi 10.1007/s10822-014-9747-x.';
const INEFFICIENCY = 'J. D. Chodera et al., J. Chem. Theory Comput. 3 (2007) 26.';
const EQUILIBRATION = 'J. D. Chodera, J. Chem. Theory Comput. 12 (2016) 1799.';

/** "ΔG = 0.127 ⟨ΔE(ani2x)⟩ − 5.111 kcal/mol" */
export function formulaInWords({ gamma, weights }: Formula): string {
  const parts = Object.entries(weights).map(([term, weight]) => {
    const { statistic, column } = parseTerm(term);
    const value = column === AREA ? 'area' : `ΔE(${column})`;
    return [weight, statistic === 'mean' ? ` ⟨${value}⟩` : ` ${statistic}[${value}]`] as const;
  });
  const sum = [...parts, [gamma, ''] as const].map(
    ([weight, text]) => `${weight < 0 ? '−' : '+'} ${Number(Math.abs(weight).toPrecision(5))}${text}`,
  );
  return `ΔG = ${sum.join(' ').replace(/^\+ /, '').replace(/^− /, '−')} kcal/mol`;
}

export function methods(summaries: readonly RunSummary[]): Html {
  const [{ settings, coefficients, terms, program, groupSizes, solventTerms, fitError }] = summaries;
  const references: string[] = [];
  const cite = (reference: string): string => `[${references.indexOf(reference) + 1 || references.push(reference)}]`;
  const describe = (model: string): string => {
    if (Object.hasOwn(MODELS, model)) return `${MODELS[model][0]} ${cite(MODELS[model][1])}`;
    if (model === 'g16') return `Gaussian 16 at ${settings.method ?? DEFAULT_METHOD}`;
    return model.startsWith('dftd3-') ? `D3 dispersion (${model}) ${cite(MODELS.dftd3[1])}` : `the model ${model}`;
  };
  const frames = summaries.reduce((sum, { frameCount, deltaG }) => sum + frameCount - (deltaG?.firstFrame ?? 0), 0);
  const source = (preset = ''): string => {
    if (/^(binding|solvation)-ani/.test(preset))
      return `the published coefficients ${cite(preset.startsWith('binding') ? BINDING : SOLVATION)}`;
    return preset === 'hydration'
      ? `coefficients fitted to FreeSolv ${cite(FREESOLV)}, in a form that extends ${cite(SOLVATION)}`
      : `coefficients fitted for this work, after ${cite(BINDING)}`;
  };
  const sentences = [
    `The interaction energy ΔE = E(A+B) − E(A) − E(B) of ${settings.group1} (${groupSizes[0]} atoms) and ${settings.group2} (${groupSizes[1]} atoms) was evaluated ` +
      `in ${frames} frames${summaries.length > 1 ? ` of ${summaries.length} replicas` : ''} with ${listInWords(
        Object.keys(terms)
          .flatMap((name) => name.split('+'))
          .map(describe),
      )}, using ${program.name} ${program.version}.`,
    settings.pbc &&
      'Where the frames had a periodic box, molecules were made whole and moved to their images nearest the ligand.',
    settings.shell !== undefined && `Solvent beyond ${settings.shell} Å of the solute was left out.`,
    settings.pocket !== undefined &&
      `In each frame, only the residues within ${settings.pocket} Å of the ligand were kept, and cut bonds were capped with hydrogen.`,
    solventTerms &&
      "The ligand's interaction with the solvent in the complex was added, and that of the free ligand subtracted.",
    coefficients &&
      `The free energy is the linear interaction energy ${formulaInWords(coefficients)}, with ${source(settings.preset)}.`,
    coefficients &&
      settings.equilibrate &&
      `Frames before the detected equilibration ${cite(EQUILIBRATION)} were discarded.`,
    summaries.length > 1
      ? "The standard error is the larger of that between the replicas and that from within them, and the 95% interval is from Student's t."
      : `Standard errors are corrected for autocorrelation by the statistical inefficiency ${cite(INEFFICIENCY)}${coefficients ? ', and the 95% interval is from a studentised block bootstrap' : ''}.`,
    fitError &&
      `The mean absolute error of the fit against experiment is ${signed(fitError.mae)} kcal/mol (${fitError.basis}).`,
  ];
  return section(
    'Methods',
    markup`<p>${sentences.filter(Boolean).join(' ')}</p><ol>${references.map((reference) => markup`<li>${reference}</li>`)}</ol>`,
  );
}
