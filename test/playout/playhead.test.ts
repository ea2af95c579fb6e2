import { expect, test } from 'vitest';
import { Playhead } from '../../src/playout/playhead.ts';
import { STEP } from '../../src/records/fidelity.ts';
import { openProgram } from '../../src/runs/program.ts';
import { scratchFile } from '../support/cli.ts';
import { largestGap, variantOf } from '../support/machines.ts';

/** In m/s². A ramp of 0.3 s from this program's top speed would need more than twice as much. */
const LIMIT = 0.1;
const machine = variantOf('hexapod', { drives: { acceleration: 1000 * LIMIT } });
const MOVES = 'version: 1\nmoves: [{ to: { z: 70 } }, { to: { x: 30, z: 0 } }, { to: { x: 0 } }]';

function playhead(passes = 1) {
  const program = openProgram(scratchFile('moves.yaml', MOVES), { machine });
  return new Playhead(
    machine,
    Array.from({ length: passes }, () => program.trajectory(STEP)),
  );
}

function follow(head: Playhead, seconds = Infinity, period = 0.002) {
  const rows = [];
  while (!head.done && rows.length * period < seconds) {
    head.advance(period);
    rows.push({ time: head.time, q: head.position() });
  }
  return rows;
}

const peakAcceleration = (rows) =>
  Math.max(
    ...rows.slice(2).flatMap(({ q }, k) => [...q].map((c, i) => Math.abs(rows[k].q[i] - 2 * rows[k + 1].q[i] + c))),
  ) /
  0.002 ** 2;

test('a stop from anywhere keeps to the path and to the acceleration limit', () => {
  const path = follow(playhead(), Infinity, STEP);
  for (let at = 0.2; at < path.length * STEP - 0.5; at += 0.37) {
    const head = playhead();
    const before = follow(head, at);
    head.brake();
    const ramp = follow(head);
    const rest = ramp.at(-1);
    expect(ramp.length * 0.002).toBeLessThan(1.5);
    expect(peakAcceleration([...before.slice(-2), ...ramp, rest, rest])).toBeLessThan(1.03 * LIMIT);
    // Within half a step, at 100 mm/s.
    for (const { time, q } of ramp) expect(largestGap(q, path[Math.round(time / STEP) - 1].q)).toBeLessThan(5e-5);
  }
});

test('after a halt it sets off from rest, and still gets to the end', () => {
  const head = playhead();
  const standing = follow(head, 0.8).at(-1);
  head.halt();
  const rest = follow(head);
  expect(peakAcceleration([standing, standing, ...rest])).toBeLessThan(1.03 * LIMIT);
  expect(largestGap(head.position(), machine.home.drives)).toBeLessThan(1e-9);
});

test('repeats follow each other without a seam, at any rate', () => {
  const once = follow(playhead()).at(-1).time;
  expect(follow(playhead(3), Infinity, 1 / 30).at(-1).time).toBeCloseTo(3 * once, 6);
  expect(peakAcceleration(follow(playhead(2)))).toBeLessThan(1.03 * LIMIT);
});
