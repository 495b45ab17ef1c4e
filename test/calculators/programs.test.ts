import { execFileSync, spawnSync } from 'node:child_process';
import { chmodSync, existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { InputError, loadModel, singlePoint } from '../../src/index.js';
import { start, until } from '../support/cli.js';
import { fixture, readText, repo, temporaryFolder, writeFile, xyzFile } from '../support/files.js';
import { runRows } from '../support/frames.js';
import { describeIf, describeWithReference, reference } from '../support/reference.js';
import { expectWithin } from '../support/systems.js';

const [HARTREE, BOHR] = [27.211386024, 0.52917721];
const HYDROXYL = ['O 0 0 0', 'H 0 0 0.97'];
afterEach(() => void vi.unstubAllEnvs());

/** Installs a shell script as the program. It finds its own folder in $here. */
function standIn(name, script) {
  const here = temporaryFolder();
  chmodSync(writeFile(join(here, name), `#!/bin/sh\nhere=${here}\n${script}\n`), 0o755);
  vi.stubEnv(`DEEPQM_${name.toUpperCase()}`, join(here, name));
  vi.stubEnv('TMPDIR', join(writeFile(join(here, 'scratch/.keep'), ''), '..'));
  return here;
}
const isAlive = (pid) => existsSync(`/proc/${pid}`) && !/\) Z /.test(readText(`/proc/${pid}/stat`));

describe('g16, by a stand-in', () => {
  const OUTPUT = ` SCF Done:  E(UwB97X) =  -75.7012345678     A.U. after   10 cycles
 -------------------------------------------------------------------
 Center     Atomic                   Forces (Hartrees/Bohr)
 Number     Number              X              Y              Z
 -------------------------------------------------------------------
      1        8           0.000000000    0.001000000   -0.020000000
      2        1           0.000000000   -0.001000000    0.020000000
 -------------------------------------------------------------------
 Normal termination of Gaussian 16 at Sun Dec 20 00:00:00 2026.`;
  const answering = (output, code = 0) => standIn('g16', `cat >$here/input; cat <<'END'\n${output}\nEND\nexit ${code}`);
  const sp = (options) => singlePoint({ file: xyzFile(HYDROXYL), models: ['g16'], multiplicity: 2, ...options });

  test("gets Gaussian's input format, and its energy and forces are read", async () => {
    const here = answering(OUTPUT);
    const { energy, forces } = (await sp({ forces: true })).structures[0].results.g16;
    expect(readText(join(here, 'input')).replace(/ +/g, ' ')).toBe(
      '#P wB97X/6-31G* Force NoSymm\n\ndeepqm-ts\n\n0 2\nO 0.00000000 0.00000000 0.00000000\nH 0.00000000 0.00000000 0.97000000\n\n',
    );
    expectWithin(
      [energy, ...forces[1]],
      [-75.7012345678 * HARTREE, 0, (-0.001 * HARTREE) / BOHR, (0.02 * HARTREE) / BOHR],
      1e-6,
    );
    expect(readdirSync(join(here, 'scratch'))).toEqual(['.keep']);
  });

  test('takes a method and a charge', async () => {
    const here = answering(OUTPUT);
    await sp({ method: 'B3LYP/6-311+G(d,p)', charge: -1, multiplicity: 1 });
    expect(readText(join(here, 'input'))).toMatch(/^#P B3LYP\/6-311\+G\(d,p\) SP NoSymm\n\n.*\n\n-1 1\n/);
  });

  test.each([
    [
      ' Convergence failure -- run terminated.\n Error termination via Lnk1e in l502.exe',
      1,
      {},
      /exit code 1\. It said:\n {2}Convergence failure/,
    ],
    [OUTPUT.split('\n')[0], 0, {}, /gave no result/],
    [`${OUTPUT}\n E2 = -0.2D+00 EUMP2 = -0.759D+02`, 0, {}, /not that of its SCF/],
    [OUTPUT, 0, { multiplicity: 1 }, /HO cannot have a charge of 0 and a multiplicity of 1/],
    [OUTPUT, 0, { method: 'HF/STO-3G\n\n--Link1--' }, /not one line of Gaussian keywords/],
    [OUTPUT, 0, { method: 'HF @other' }, /not one line/],
    [OUTPUT, 0, { method: 'HF/STO-3G Opt' }, /keyword Opt/],
    [OUTPUT, 0, { models: ['dftd3'] }, /Only xtb and g16 take a charge/],
  ])('failure %# gives no energy, and says why', async (output, code, options, message) => {
    answering(output, code);
    const error = await sp(options).catch((thrown) => thrown);
    expect([error instanceof InputError, error.message]).toEqual([true, expect.stringMatching(message)]);
  });

  test('is ended with its children at the time limit', async () => {
    const here = standIn('g16', 'sleep 60 & echo $! >$here/pid; wait');
    await expect(sp({ timeLimit: 0.5 })).rejects.toThrow(/time limit of 0.5 s/);
    await until(() => !isAlive(Number(readText(join(here, 'pid')))), 5);
  });

  test('does not outlive a run that is stopped, and leaves no scratch folder', async () => {
    const here = standIn('g16', 'echo $$ >$here/new; mv $here/new $here/pid; exec sleep 60');
    const { child, ended } = start([
      'run',
      '-f',
      fixture('ethanol/frames/frame0.pdb'),
      '--group1',
      'ETH',
      '--group2',
      'SOL',
      '--models',
      'g16',
      '--pocket',
      3,
    ]);
    await until(() => existsSync(join(here, 'pid')));
    child.kill('SIGTERM');
    await ended;
    await until(
      () => !isAlive(Number(readText(join(here, 'pid')))) && readdirSync(join(here, 'scratch')).length === 1,
      10,
    );
  });

  test('that is not installed is named', async () => {
    vi.stubEnv('PATH', temporaryFolder());
    await expect(sp({})).rejects.toThrow(/g16 is not on the path.*DEEPQM_G16/);
  });
});

test('xtb that does not converge is run hot, and restarted from there at its usual temperature', async () => {
  const here = standIn(
    'xtb',
    `echo "$@" >>$here/calls
case "$*" in
  *--etemp*) touch xtbrestart; echo 'TOTAL ENERGY -9.0 Eh' ;;
  *) if [ -f xtbrestart ]; then echo 'TOTAL ENERGY -4.0 Eh'; else echo 'convergence criteria cannot be satisfied'; exit 1; fi ;;
esac`,
  );
  const { structures } = await singlePoint({ file: xyzFile(HYDROXYL), models: ['xtb'], charge: -1 });
  expectWithin(structures[0].results.xtb.energy, -4 * HARTREE, 1e-5);
  expect(readText(join(here, 'calls')).trim().split('\n').at(-1)).toBe('input.xyz --gfn 2 --chrg -1 --uhf 0 --sp');
});

test('a pocket whose charge changes between frames gets a warning', async () => {
  standIn('xtb', 'echo TOTAL ENERGY -1.0 Eh');
  const [frames, topology] = ['xtc', 'gro'].map((ending) => join(repo, `data/demo/tyk2.${ending}`));
  const { warnings } = await runRows({
    frames,
    topology,
    group1: 'Protein',
    group2: 'MOL',
    models: ['xtb'],
    pocket: 4,
    stride: 10,
  });
  expect(warnings).toContainEqual(expect.stringMatching(/pocket has another charge than at first in \d of 5 frames/));
});

test('a stand-in for xtb gets each fragment with its own charge', async () => {
  const here = standIn('xtb', 'echo "$(head -1 $1) $*" >>$here/calls; echo "| TOTAL ENERGY -$(head -1 $1).5 Eh |"');
  const files = { frames: fixture('ethanol/frames/frame0.pdb'), group1: 'ETH', group2: 'SOL' };
  const { rows } = await runRows({ ...files, models: ['xtb'], pocket: 3, charge: 1, multiplicity: 2 });
  const calls = readText(join(here, 'calls')).trim().split('\n');
  expect(
    calls.map((call) => call.replace(/^\d+ input.xyz --gfn 2 (.*) --norestart --iterations 100 --sp$/, '$1')),
  ).toEqual(['--chrg 1 --uhf 1', '--chrg 1 --uhf 1', '--chrg 0 --uhf 0']);
  expectWithin(rows[0].diff_xtb, 0.5 * HARTREE, 1e-6);
});

describeIf(spawnSync('xtb', ['--version']).status === 0, 'xtb on the path', 'the real xtb', () => {
  const byHand = (file) => {
    const charge = /charge=(\S+)/.exec(readText(file))[1];
    const output = execFileSync('xtb', [file, '--chrg', charge], {
      cwd: temporaryFolder(),
      encoding: 'utf8',
      stdio: 'pipe',
      env: { ...process.env, OMP_NUM_THREADS: '1' },
    });
    return HARTREE * Number(/TOTAL ENERGY +(\S+)/.exec(output)[1]);
  };

  test('has forces that are the slope of its energy, for an ion', async () => {
    const model = await loadModel('xtb');
    const at = (z) =>
      model.evaluate(
        {
          symbols: ['O', 'H'],
          positions: [
            [0, 0, 0],
            [0, 0, z],
          ],
          charge: -1,
        },
        { forces: true },
      );
    expectWithin(at(1.1).forces[1], [0, 0, (at(1.099).energy - at(1.101).energy) / 0.002], 1e-3);
  });

  test('takes the charge that an XYZ file states', async () => {
    const file = xyzFile(HYDROXYL, 'charge=-1');
    expectWithin((await singlePoint({ file, models: ['xtb'] })).structures[0].results.xtb.energy, byHand(file), 1e-6);
  });

  test('reports its own error', async () =>
    expect(
      singlePoint({ file: xyzFile(['H 0 0 0', 'H 0 0 0.74']), models: ['xtb'], multiplicity: 41 }),
    ).rejects.toThrow(/xtb (ended|was ended).*It said/s));

  describeWithReference('on the charged bromine complex', () => {
    const file = (name) => reference(`formats/gmx_MMPBSA/Protein_ligand_LPH_atoms_CHARMMff/${name}`);
    const options = {
      frames: file('com_traj.xtc'),
      topology: file('str_noLP.pdb'),
      group1: 'Protein',
      group2: '3G5',
      models: ['xtb'],
      stride: 20,
    };

    test('gives the energies of xtb by hand on its fragments', async () => {
      const { rows, output } = await runRows({ ...options, pocket: 2.2, totals: true });
      expect(readText(join(output, 'fragments/B.xyz'))).toContain('charge=-1');
      const [ab, a, b] = ['AB', 'A', 'B'].map((name) => byHand(join(output, `fragments/${name}.xyz`)));
      expectWithin(
        [rows[0].E_xtb_AB, rows[0].E_xtb_A, rows[0].E_xtb_B, rows[0].diff_xtb],
        [ab, a, b, ab - a - b],
        1e-5,
      );
    });

    test('refuses the whole protein', () => expect(runRows(options)).rejects.toThrow(/5610 atoms.*--pocket/));
  });
});
