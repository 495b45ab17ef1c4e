import { closeSync, openSync, readFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { cellParameters } from '../../src/core/cell.js';
import { readJson, temporaryFile, temporaryFolder } from '../support/files.js';
import { readTrajectory } from '../support/frames.js';
import { describeWithReference, reference } from '../support/reference.js';
import { brine, brineFrames, centredPdb, sameFrames } from '../support/samples.js';
import { expectWithin, vectorsOf } from '../support/systems.js';
import { trrBytes, trrHeader } from '../support/writers.js';

test("XTC matches GROMACS's uncompressed TRR and GRO of the same run", async () => {
  expect(brineFrames.map((frame) => frame.timePs)).toEqual([0, 0.5, 1, 1.5, 2, 2.5]);
  const exact = (await readTrajectory(brine('md.trr'))).frames;
  // The TRR also has a frame of velocities alone, at 1.5 ps.
  expect(exact.map((frame) => frame.timePs)).toEqual([0, 2]);
  expectWithin(brineFrames[4].positions, exact[1].positions, 0.00501);
  expect(brineFrames[4].cell).toEqual(exact[1].cell);
  expectWithin((await readTrajectory(brine('md.gro.gz'))).frames[0].cell, brineFrames[5].cell, 1e-4);
});

test('XTC decodes coordinates too far apart for one 53-bit number, and too far for one number at all', async () => {
  for (const [span, widths] of [
    [2 ** 20, undefined],
    [2 ** 25, 26],
  ]) {
    const points = Array.from({ length: 10 }, (_, i) => [i, (i * 104729) % span, span - 1 - i]);
    const bitsOf = (value, count) => value.toString(2).padStart(count, '0');
    const joint = ([x, y, z]) => {
      const value = (BigInt(x) * BigInt(span) + BigInt(y)) * BigInt(span) + BigInt(z);
      return Array.from({ length: 8 }, (_, i) => bitsOf((value >> BigInt(8 * i)) & 255n, i < 7 ? 8 : 5)).join('');
    };
    const bits = points
      .map((point) => (widths ? point.map((x) => bitsOf(x, widths)).join('') : joint(point)) + '0')
      .join('');
    const data = Buffer.from(
      bits
        .padEnd(32 * Math.ceil(bits.length / 32), '0')
        .match(/.{8}/g)
        .map((byte) => parseInt(byte, 2)),
    );
    const header = Buffer.alloc(92);
    for (const [at, value] of [
      [0, 1995],
      [4, 10],
      [52, 10],
      [72, span - 1],
      [76, span - 1],
      [80, span - 1],
      [84, 9],
      [88, data.length],
    ])
      header.writeInt32BE(value, at);
    header.writeFloatBE(1000, 56);
    const { frames } = await readTrajectory(temporaryFile('x.xtc', Buffer.concat([header, data])));
    expectWithin(
      frames[0].positions,
      points.flat().map((x) => x / 100),
      1e-6,
    );
  }
});

describe.each(Object.entries(sameFrames))('%s', (name, bytes) => {
  test('gives the positions, boxes and times', async () => {
    const { frames, warnings } = await readTrajectory(temporaryFile(name, bytes));
    expect([frames.length, warnings]).toEqual([6, []]);
    frames.forEach(({ positions, cell, timePs }, i) => {
      expectWithin(
        [...positions, ...cell, timePs],
        [...brineFrames[i].positions, ...brineFrames[i].cell, brineFrames[i].timePs],
        1e-4,
      );
    });
  });
});

test.each([...Object.entries(sameFrames), ['md.pdb', centredPdb], ['md.pdb.gz', gzipSync(centredPdb)]])(
  '%s with its last frame cut off gives the whole frames and a warning',
  async (name, bytes) => {
    for (const missing of [Math.floor(bytes.length / 12), 30]) {
      const { frames, warnings } = await readTrajectory(temporaryFile(name, bytes.subarray(0, -missing)));
      expect([frames.length, warnings]).toEqual([5, [expect.stringMatching(/is cut off at .*5 whole frames/)]]);
    }
  },
);

test('zeros after the last frame count as cut off, and damage in the middle is an error', async () => {
  const bytes = sameFrames['md.xtc'];
  expect(
    (await readTrajectory(temporaryFile('x.xtc', Buffer.concat([bytes, Buffer.alloc(4096)])))).warnings,
  ).toHaveLength(1);
  await expect(
    readTrajectory(temporaryFile('x.xtc', Buffer.concat([bytes, Buffer.from('junk'), bytes]))),
  ).rejects.toThrow(/frame 6 has no valid header.*-e 2.5/);
});

describe.each([
  ['md.pdb', centredPdb],
  ['md.gro', sameFrames['md.gro']],
  ['md.xyz', sameFrames['md.xyz']],
])('%s', (name, bytes) => {
  const text = bytes.toString();
  test.each([
    ['CRLF', text.replaceAll('\n', '\r\n')],
    ['CR', text.replaceAll('\n', '\r')],
    ['a byte-order mark', `\ufeff${text}`],
    ['UTF-16', Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['gzipped UTF-16', gzipSync(Buffer.from(`\ufeff${text}`, 'utf16le'))],
    [
      'Latin-1 and trailing blanks',
      Buffer.from(`${text.replaceAll('\n', '  \n').replace(' t=', ' é t=')}\n\n\n`, 'latin1'),
    ],
  ])('with %s, in a folder with spaces and accents, reads the same', async (_, content) => {
    const [clean, saved] = await Promise.all(
      [temporaryFile(name, bytes), temporaryFile(`é t/${name}`, content)].map((file) => readTrajectory(file)),
    );
    expect(saved.warnings).toEqual([]);
    expectWithin(
      saved.frames.flatMap(({ positions, cell, timePs }) => [...positions, ...cell, timePs]),
      clean.frames.flatMap(({ positions, cell, timePs }) => [...positions, ...cell, timePs]),
      0,
    );
  });
});

test.each([
  ['md.xtc', 4],
  ['double.trr', 64],
  ['big.dcd', 188],
  ['amber.nc', 40],
])('%s that claims two billion atoms is refused', async (name, at) => {
  const bytes = Buffer.from(sameFrames[name]);
  bytes.writeInt32BE(2e9, at);
  await expect(readTrajectory(temporaryFile(name, bytes))).rejects.toThrow(
    /claims 2000000000 atoms; from 1 to 10000000/,
  );
});

test('a coordinate that is not a number names its atom and frame', async () => {
  const frames = brineFrames.with(2, { ...brineFrames[2], positions: brineFrames[2].positions.with(31, NaN) });
  await expect(readTrajectory(temporaryFile('x.trr', trrBytes(frames)))).rejects.toThrow(
    /x.trr, frame 2: atom 11 is at NaN/,
  );
});

test('a frame more than 4 GB into a file is read', async () => {
  const file = join(temporaryFolder(), 'sparse.trr');
  const descriptor = openSync(file, 'w');
  const filler = trrHeader(9e6, 0, { v: 24 * 9e6 });
  let offset = 0;
  for (; offset < 2 ** 32; offset += filler.length + 24 * 9e6) writeSync(descriptor, filler, 0, filler.length, offset);
  const bytes = readFileSync(brine('md.trr'));
  writeSync(descriptor, bytes, 0, bytes.length, offset);
  closeSync(descriptor);
  expect((await readTrajectory(file)).frames[1].positions).toEqual(
    (await readTrajectory(brine('md.trr'))).frames[1].positions,
  );
});

describeWithReference('against MDAnalysis', () => {
  const files = Object.entries(readJson(reference('reference/formats.json')).files);
  test.each(files)('%s has the same atoms, frames, coordinates and cell', async (path, expected) => {
    const { frames, warnings } = await readTrajectory(reference(`formats/${path}`));
    const { positions, cell } = frames.at(-1);
    const points = vectorsOf(positions);
    expect([points.length, frames.length, warnings]).toEqual([expected.atoms, expected.frames, []]);
    expectWithin(points.at(-1), expected.lastFrameLastAtom, 1e-3);
    expectWithin(
      [0, 1, 2].map((k) => points.reduce((sum, point) => sum + point[k], 0) / points.length),
      expected.lastFrameCentroid,
      1e-3,
    );
    expectWithin(cell ? cellParameters(cell) : [], expected.lastFrameCell ?? [], 1e-3);
  });
});
