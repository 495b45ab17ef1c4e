import { expect, test } from 'vitest';
import { fixture, temporaryFile } from '../support/files.js';
import { readTrajectory } from '../support/frames.js';
import { brine, brineFrames } from '../support/samples.js';
import { trrBytes } from '../support/writers.js';

const times = async (paths, selection) => (await readTrajectory(paths, selection)).frames.map((frame) => frame.timePs);

test.each([
  [{ begin: 1 }, [1, 1.5, 2, 2.5]],
  [{ begin: 0.4, end: 1.5 }, [0.5, 1, 1.5]],
  [{ dt: 1 }, [0, 1, 2]],
  [{ begin: 0.5, dt: 1 }, [0.5, 1.5, 2.5]],
  [{ begin: 0.5, stride: 3 }, [0.5, 2]],
])('%j chooses the frames at %j ps', async (selection, expected) => {
  expect(await times(brine('md.xtc'), selection)).toEqual(expected);
});

test("a folder's frames are chosen by the times in their titles", async () => {
  expect(await times(fixture('ethanol/frames'), { begin: 3, end: 12, dt: 4 })).toEqual([4, 8, 12]);
});

test('files chain, and the frame that a continuation repeats counts once', async () => {
  const continued = temporaryFile(
    'part2.trr',
    trrBytes(brineFrames.slice(0, 2).map((frame) => ({ ...frame, timePs: frame.timePs + 2.5 }))),
  );
  const { refs, notices } = await readTrajectory([brine('md.xtc'), continued, brine('md.trr')], { begin: 2 });
  expect(refs.map((ref) => ref.name)).toEqual(['md:4', 'md:5', 'part2:1', 'md:1']);
  expect(notices).toEqual([expect.stringMatching(/part2.trr starts at 2.5 ps.*counts once/)]);
});

test.each([
  [brine('md.xtc'), { begin: 9 }, /No frame lies between.*from 0 to 2.5 ps/],
  [brine('md.xtc'), { stride: 0 }, /stride/],
  [brine('md.xtc'), { dt: 0 }, /above 0/],
  [temporaryFile('x.xyz', '1\n\nH 0 0 0\n'), { end: 1 }, /has no time/],
  [brine('md.tpr'), {}, /not named like a file of frames/],
])('%s with %j is refused', async (path, selection, message) => {
  await expect(readTrajectory(path, selection)).rejects.toThrow(message);
});
