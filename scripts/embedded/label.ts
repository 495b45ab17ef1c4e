// Cuts examples from the simulations of simulate.sh and has ANI-2x label them. Each set becomes SCRATCH_FOLDER/SET.xyz.
// Usage: npx tsx scripts/embedded/label.ts SCRATCH_FOLDER [SET...]
import { appendFileSync, existsSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { interfaceOf, togetherAndApart } from '../../src/calculators/interaction.js';
import { instantiateModels, prepareModels } from '../../src/calculators/registry.js';
import { moleculeAtoms } from '../../src/core/bonds.js';
import { capped } from '../../src/core/capping.js';
import type { Example } from '../../src/core/example.js';
import { atomsWithin, findClosePair } from '../../src/core/neighbours.js';
import { normalRandom, seededRandom } from '../../src/core/random.js';
import { residueKind } from '../../src/core/residues.js';
import { atomRange, joinSystems, subsystem, type AtomIndices, type System } from '../../src/core/system.js';
import { lbfgs } from '../../src/dynamics/lbfgs.js';
import { formatExample } from '../../src/parsers/xyz-examples.js';
import { openSimulation, type Simulation } from './snapshots.js';
import { clashes, pickWith, variantOf } from './variants.js';

/** Examples with a larger force component, in eV/Å, are further out than any optimisation goes. */
const STRONGEST_FORCE = 30;

const [scratch, ...chosen] = process.argv.slice(2);
const [teacher] = await instantiateModels(await prepareModels(['ani2x'], { forces: true }));
let random = seededRandom(0);
const pick = <Item>(items: ArrayLike<Item>): Item => pickWith(random, items);

const listed = (role: string): string[] =>
  readFileSync(join(scratch, 'molecules.txt'), 'utf8')
    .split('\n')
    .flatMap((line) => (line.endsWith(role) ? join(scratch, 'freesolv', line.split(' ')[0]) : []));
const below = (name: string): string[] => readdirSync(join(scratch, name)).map((run) => join(scratch, name, run));

async function* simulations(folders: readonly string[]): AsyncGenerator<Simulation> {
  for (const folder of folders) {
    if (existsSync(join(folder, 'md.gro'))) yield await openSimulation(folder);
    else console.error(`${folder} did not finish, and is left out.`);
  }
}

/** `count` frames, evenly spaced up to the last. */
const spaced = ({ frameCount }: Simulation, count: number): number[] =>
  Array.from({ length: count }, (_, i) => Math.round(((i + 1) * (frameCount - 1)) / count));
const ofKind = ({ atoms, topology }: Simulation, ...kinds: string[]): AtomIndices =>
  atoms.filter((atom) => kinds.includes(residueKind(topology.residueNames[atom])));
const solutesOf = (simulation: Simulation): AtomIndices[] =>
  [...new Set(ofKind(simulation, 'other').map((atom) => simulation.molecules.owners[atom]))].map((molecule) =>
    moleculeAtoms(simulation.molecules, molecule),
  );

function interfaceExample(a: System, b: System): Example[] {
  const { region } = interfaceOf({ system: joinSystems(a, b), sizeA: a.numbers.length }, teacher);
  const { positions, numbers } = region.system;
  if (region.centres.length === 0 || findClosePair(positions, atomRange(0, numbers.length), 0.8)) return [];
  const [together, ...apart] = (teacher.evaluateRegions?.(togetherAndApart(region)) ?? []).map(
    ({ atomicEnergies = [] }) => [...atomicEnergies],
  );
  const labels = { together: Float64Array.from(together), apart: Float64Array.from(apart.flat()) };
  return [{ system: region.system, interface: { sizeA: region.sizeA, centres: region.centres, ...labels } }];
}

/** A molecule against those of `others` that are not its own atoms. */
function against(simulation: Simulation, frame: number, molecule: AtomIndices, others: AtomIndices): Example[] {
  const system = simulation.around(frame, molecule[0]);
  const near = atomsWithin(system.positions, others, molecule, 2 * teacher.range);
  const partner = near.filter((atom) => !molecule.includes(atom));
  return interfaceExample(subsystem(system, molecule), subsystem(system, partner));
}

/** A side chain against the rest, with the backbone between them cut out. */
function sideChain(simulation: Simulation, frame: number, others: AtomIndices): Example[] {
  const { topology, neighbours } = simulation;
  const { names, residues, residueNames } = topology;
  const beta = pick(others.filter((atom) => names[atom] === 'CB' && residueNames[atom] !== 'PRO'));
  const system = simulation.around(frame, beta);
  const side = others.filter(
    (atom) => residues[atom] === residues[beta] && !/^(N|H\d?|CA|HA|C|OC?\d?)$/.test(names[atom]),
  );
  const near = new Set(atomsWithin(system.positions, others, side, 2 * teacher.range).map((atom) => residues[atom]));
  const rest = others.filter((atom) => near.has(residues[atom]) && residues[atom] !== residues[beta]);
  return interfaceExample(capped(system, side, neighbours), capped(system, rest, neighbours));
}

function withForces(system: System): Example[] {
  if (findClosePair(system.positions, atomRange(0, system.numbers.length), 0.5)) return [];
  const { energy, forces, atomicEnergies } = teacher.evaluate(system, { forces: true });
  return forces?.every((force) => Math.abs(force) < STRONGEST_FORCE)
    ? [{ system, energy, forces, atomicEnergies }]
    : [];
}

/** With normal noise of up to `noise` Å on each coordinate, and now and then squeezed or stretched. */
function distorted({ numbers, positions }: System, noise: number): Example[] {
  const [normal, deviation] = [normalRandom(random), noise * random()];
  const factor = random() < 0.2 ? 0.88 + 0.22 * random() : 1;
  return withForces({ numbers, positions: positions.map((x) => factor * x + deviation * normal()) });
}

/** Where ANI-2x's own optimisation is after so many steps. */
function relaxed(system: System, steps: number): System {
  const states = lbfgs(teacher, system);
  for (;;) {
    const state = states.next().value;
    if (state.steps >= steps || state.fmax < 0.02) return state.system;
  }
}

function* aroundMinimum(simulation: Simulation, molecule: AtomIndices): Generator<Example> {
  const shapes = spaced(simulation, 4).map((frame) => subsystem(simulation.around(frame, molecule[0]), molecule));
  const minimum = relaxed(shapes[3], 25);
  for (const shape of shapes) yield* [...distorted(shape, 0.06), ...distorted(shape, 0.2)];
  yield* [...withForces(minimum), ...distorted(minimum, 0.04), ...distorted(minimum, 0.1)];
}

/** The residues and molecules that touch a random atom. */
function cluster(simulation: Simulation): Example[] {
  const { atoms, topology, neighbours, frameCount } = simulation;
  const centre = pick(atoms);
  const system = simulation.around(frameCount - 1 - Math.floor((random() * frameCount) / 2), centre);
  const touching = atomsWithin(system.positions, atoms, Int32Array.of(centre), 2.6 + random());
  const residues = new Set(touching.map((atom) => topology.residues[atom]));
  const piece = capped(
    system,
    atoms.filter((atom) => residues.has(topology.residues[atom])),
    neighbours,
  );
  return random() < 0.12 ? withForces(relaxed(piece, 5 + 20 * random())) : distorted(piece, 0.1);
}

const jittered = ({ numbers, positions }: System, deviation: number, normal = normalRandom(random)): System => ({
  numbers,
  positions: positions.map((x) => x + deviation * normal()),
});

/** A variant of a molecule where it sits, without the residues that are in its way. Bond lengths vary too. */
function variantAgainst(
  simulation: Simulation,
  molecule: AtomIndices,
  others: AtomIndices,
  library: readonly System[],
): Example[] {
  const { topology, neighbours } = simulation;
  const system = simulation.around(pick(spaced(simulation, 4)), molecule[0]);
  const variant = variantOf(subsystem(system, molecule), library, random);
  const joined = joinSystems(system, variant);
  const own = atomRange(system.numbers.length, joined.numbers.length);
  const near = atomsWithin(joined.positions, others, own, 2 * teacher.range).filter((atom) => !molecule.includes(atom));
  const blocking = atomsWithin(joined.positions, near, own, 3.5).filter((atom) =>
    own.some((other) => clashes(joined, atom, other)),
  );
  const kept = new Set(near.map((atom) => topology.residues[atom]));
  for (const atom of blocking) kept.delete(topology.residues[atom]);
  const [partner, deviation] = [
    capped(
      system,
      others.filter((atom) => kept.has(topology.residues[atom])),
      neighbours,
    ),
    0.04 * random(),
  ];
  return interfaceExample(jittered(variant, deviation), jittered(partner, deviation));
}

/** Each training molecule and ligand on its own. */
async function libraryOf(): Promise<System[]> {
  const library: System[] = [];
  for await (const run of simulations([...listed('training'), ...below('tyk2')])) {
    const [molecule] = solutesOf(run);
    library.push(subsystem(run.around(run.frameCount - 1, molecule[0]), molecule));
  }
  return library;
}

async function* hydration(role: string): AsyncGenerator<Example> {
  for await (const run of simulations(listed(role)))
    for (const frame of spaced(run, 4)) yield* against(run, frame, solutesOf(run)[0], run.atoms);
}

const SETS: Record<string, () => AsyncGenerator<Example>> = {
  hydration: () => hydration('training'),
  'held-out': () => hydration('held-out'),
  async *molecules() {
    for await (const run of simulations([...listed('training'), ...below('tyk2')]))
      yield* aroundMinimum(run, solutesOf(run)[0]);
  },
  async *mixture() {
    for await (const run of simulations(below('mixture'))) {
      const partners = [run.atoms, ofKind(run, 'protein', 'other')];
      for (const molecule of solutesOf(run)) {
        for (const frame of spaced(run, 3)) yield* against(run, frame, molecule, pick(partners));
        yield* against(run, run.frameCount - 2, molecule, ofKind(run, 'protein'));
      }
    }
  },
  async *pocket() {
    for await (const run of simulations(below('tyk2'))) {
      for (const partner of [ofKind(run, 'protein'), run.atoms])
        for (const frame of spaced(run, 5)) yield* against(run, frame, solutesOf(run)[0], partner);
    }
  },
  async *residues() {
    for await (const run of simulations([...below('tyk2'), ...below('mixture')])) {
      const partners = [ofKind(run, 'protein'), ofKind(run, 'protein'), run.atoms];
      for (let i = 0; i < 90; i++) yield* sideChain(run, pick(spaced(run, 5)), pick(partners));
    }
  },
  async *clusters() {
    for await (const run of simulations(below('mixture'))) for (let i = 0; i < 1500; i++) yield* cluster(run);
    for await (const run of simulations(below('tyk2'))) for (let i = 0; i < 60; i++) yield* cluster(run);
  },
  async *variants() {
    const library = await libraryOf();
    for await (const run of simulations(listed('training')))
      for (let i = 0; i < 6; i++) yield* variantAgainst(run, solutesOf(run)[0], run.atoms, library);
    for await (const run of simulations([...below('mixture'), ...below('tyk2')])) {
      const [solutes, partners] = [solutesOf(run), [run.atoms, ofKind(run, 'protein', 'other')]];
      for (let i = 0; i < 3 * solutes.length + 80; i++)
        yield* variantAgainst(run, pick(solutes), pick(partners), library);
    }
  },
  async *'relaxed-variants'() {
    const library = await libraryOf();
    for (let i = 0; i < 2000; i++) {
      const start = variantOf(pick(library), library, random);
      const minimum = relaxed(start, 15);
      yield* [start, minimum, ...[0.01, 0.025, 0.05].map((deviation) => jittered(minimum, deviation))].flatMap(
        withForces,
      );
    }
  },
};

for (const [index, [name, examples]] of Object.entries(SETS).entries()) {
  const [file, partial] = [join(scratch, `${name}.xyz`), join(scratch, `${name}.partial`)];
  if (existsSync(file) || (chosen.length > 0 && !chosen.includes(name))) continue;
  random = seededRandom(index);
  rmSync(partial, { force: true });
  let count = 0;
  for await (const example of examples()) {
    appendFileSync(partial, formatExample(example));
    count++;
  }
  renameSync(partial, file);
  console.log(`${name}: ${count} examples`);
}
