import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { describe, expect, it } from 'vitest';
import { inverseKinematics } from '../../../src/pipeline/kinematics.ts';
import { loadMachine } from '../../../src/storage/machine-file.ts';
import { run, scratchFile } from '../../support/cli.ts';
import { largestGap, variantOf } from '../../support/machines.ts';
import { holder, monteCarlo, placed, ring3Volume, seeded } from './independent.ts';
import { measureWorkspace } from './measure.ts';

const hexapod = loadMachine('hexapod');

describe('against an independent Monte Carlo count', () => {
  it.each([
    ['hexapod', [0, 0, 0], 10, [-125, -125, -105], [125, 125, 105]],
    ['hexapod', [8, -5, 20], 6, [-125, -125, -105], [125, 125, 105]],
    ['rotary', [10, -5, 15], 25, [-380, -380, 150], [380, 380, 670]],
    ['ring6', [0, 0, 725], 4, [-75, -105, 130], [125, 115, 210]],
    ['planar', [0, 0, 0], 20, [-220, -225, 0], [250, 225, 165]],
    ['planar', [10, 5, 30], 12, [-250, -250, 0], [250, 250, 165]],
  ] as const)('%s at %j has its volume and bounds', (name, orientation, step, min, max) => {
    const { volume, bounds } = measureWorkspace(loadMachine(name), { orientation, step });
    const count = monteCarlo(holder(name, [...orientation]), [...min], [...max], name === 'ring6' ? 800_000 : 250_000);
    expect(count.error / count.volume).toBeLessThan(0.01);
    expect(Math.abs(volume - count.volume)).toBeLessThan(4 * count.error);
    for (const axis of [0, 1, 2]) {
      const values = Float64Array.from(count.hits, (hit) => hit[axis]).sort();
      const [low, high] = [values[0] - bounds.min[axis], bounds.max[axis] - values.at(-1)];
      expect(Math.min(low, high)).toBeGreaterThan(-0.01);
      // Random points seldom land in the tip of a spike.
      expect(Math.max(low, high)).toBeLessThan(0.2 * (max[axis] - min[axis]));
    }
  });

  it('ring3 has the volume that its drives sweep', () => {
    const report = measureWorkspace(loadMachine('ring3'), { step: 5, orientation: [0, 0, 0] });
    expect(report.volume / ring3Volume()).toBeCloseTo(1, 1);
    expect(report.travel.axes.map(({ axis }) => axis)).toEqual(['x', 'y', 'yaw']);
    expect(report.warnings).toEqual([expect.stringContaining('cannot hold an orientation')]);
  });

  it('the cylinder fits, and one a little wider or taller does not', () => {
    const { centre, radius, height } = measureWorkspace(loadMachine('rotary'), { step: 40 }).cylinder;
    const [holds, random] = [holder('rotary', [0, 0, 0]), seeded(2)];
    const fits = (r: number, h: number) =>
      Array.from({ length: 20_000 }).every((_, i) => {
        // In turn on the rims, on the ends, and anywhere.
        const [angle, out] = [2 * Math.PI * random(), i % 3 ? r * random() : r];
        const up = i % 3 === 2 ? random() - 0.5 : Math.sign(random() - 0.5) / 2;
        return holds([centre[0] + out * Math.cos(angle), centre[1] + out * Math.sin(angle), centre[2] + h * up]);
      });
    expect([fits(radius, height), fits(1.01 * radius, height), fits(radius, 1.05 * height)]).toEqual([
      true,
      false,
      false,
    ]);
  });
});

describe('what the workspace holds', () => {
  it('moves with the tool point, as turned by the orientation', () => {
    const [orientation, tool] = [
      [5, 0, 10],
      [20, 0, 300],
    ];
    const [plain, moved] = [{}, { tool }].map((options) =>
      measureWorkspace(hexapod, { orientation, step: 10, ...options }),
    );
    expect(moved.volume / plain.volume).toBeCloseTo(1, 2);
    expect(largestGap(moved.bounds.max, placed(plain.bounds.max, orientation)(tool))).toBeLessThan(0.1);
  });

  it('calls nothing usable beyond a singularity, though no limit is broken there', () => {
    const { volume, parts, cylinder, travel } = measureWorkspace(hexapod, { orientation: [0, 0, 100], step: 8 });
    expect(parts.cutOff).toBeGreaterThan(0.9 * volume);
    expect([parts.usable, cylinder, travel.axes]).toEqual([0, null, []]);
    expect(travel.findings).toMatchObject([{ kind: 'singularity', severity: 'fail' }]);
  });

  it('leaves out the mirror image, also of a hanging machine', () => {
    const standing = measureWorkspace(loadMachine('ring6'), { step: 5 });
    const hanging = measureWorkspace(variantOf('ring6', { home: [0, 0, -170, 0, 0, 0] }), { step: 5 });
    expect(hanging.volume / standing.volume).toBeCloseTo(1, 1);
    expect(hanging.bounds.max[2]).toBeCloseTo(-standing.bounds.min[2], 1);
    expect(standing.bounds.min[2]).toBeGreaterThan(0);
  });

  it('marks as cut off what a limit parts from home', () => {
    // A wide cone about an axis that points away from the platform forbids only the links of middling slope.
    const away = [60, 180, 300].map((angle) => [
      Math.cos((angle * Math.PI) / 180),
      Math.sin((angle * Math.PI) / 180),
      -0.6,
    ]);
    const machine = variantOf('planar', { joints: { baseCone: 172, baseAxes: away } });
    const { volume, parts, limits } = measureWorkspace(machine, { step: 10 });
    expect(parts.cutOff / volume).toBeGreaterThan(0.1);
    expect(parts.usable / volume).toBeGreaterThan(0.3);
    expect(limits.map(({ check }) => check)).toContain('joint-cone');
  });

  it('says which limit bounds where', () => {
    const { limits } = measureWorkspace(loadMachine('rotary'), { step: 20 });
    const top = (end: string) =>
      Math.max(...limits.filter(({ label }) => label.endsWith(end)).map(({ bounds }) => bounds.max[2]));
    expect(top('maximum')).toBeLessThan(300);
    expect(top('minimum')).toBeGreaterThan(630);
    expect(limits.reduce((sum, { share }) => sum + share, 0)).toBeCloseTo(1, 6);
  });

  it('is empty, and says so, where no position fits', () => {
    const report = measureWorkspace(hexapod, { orientation: [80, 0, 0] });
    expect(report).toMatchObject({ volume: 0, cells: 0, bounds: null, warnings: [expect.stringContaining('no cell')] });
  });
});

describe('travel', () => {
  it.each(['hexapod', 'rotary', 'ring6', 'ring3', 'planar'])('of %s ends just where ik begins to fail', (name) => {
    const machine = loadMachine(name);
    const z = machine.home.pose[2] * 1000;
    const pose = name === 'ring3' ? [3, -2, 10] : [3, -2, z + 4, 1, 2, 10];
    const { axes } = measureWorkspace(machine, { pose, step: 30 }).travel;
    expect(axes).toHaveLength(pose.length);
    axes.forEach(({ axis, min, max }, i) => {
      const fails = (by: number) => inverseKinematics(machine, pose.with(i, pose[i] + by)).verdict === 'fail';
      if (axis === 'yaw' && /ring|planar/.test(name)) expect([min, max]).toEqual([null, null]);
      else
        for (const end of [min, max])
          expect([axis, fails(0.999 * end), fails(1.001 * end)]).toEqual([axis, false, true]);
    });
  });

  it('counts the whole turns that the strokes of a ring allow', () => {
    const machine = variantOf('ring6', { drives: { min: -800, max: 1000 } });
    const { drives } = inverseKinematics(machine, [0, 0, 170, 0, 0, 0]);
    const yaw = measureWorkspace(machine, { step: 10 }).travel.axes[5];
    expect(yaw.max).toBeCloseTo(1000 - drives[5], 3);
    expect(yaw.maxLimit).toMatchObject({ check: 'stroke', drive: 6 });
  });
});

describe('the command', () => {
  it('writes the cells, the slices and the page', async () => {
    const file = scratchFile('m.yaml', loadMachine('planar').source.replace('name: planar', 'name: "<a&b>"'));
    const outputs = ['--csv', 'c.csv', '--svg', 's.svg', '--html', 'p.html'];
    const { status, cwd, json } = await run([
      'workspace',
      '-m',
      file,
      '--step',
      '15',
      '--orientation',
      '-5,0,0',
      '--json',
      ...outputs,
    ]);
    expect(status).toBe(0);
    const rows = parse(readFileSync(join(cwd, 'c.csv')), { columns: true, cast: true });
    expect(rows).toHaveLength(json().cells);
    const holds = holder('planar', [-5, 0, 0]);
    expect(rows.filter(({ x, y, z }) => !holds([x, y, z]))).toEqual([]);
    const { x, y, z, conditioning } = rows[1000];
    expect(inverseKinematics(loadMachine('planar'), [x, y, z, -5, 0, 0]).conditioning).toBeCloseTo(conditioning, 4);
    expect(new Set(rows.map(({ limit }) => limit))).toEqual(new Set(['', ...json().limits.map(({ label }) => label)]));
    const svg = readFileSync(join(cwd, 's.svg'), 'utf8');
    expect(svg.match(/across/g)).toHaveLength(8);
    expect(svg).toContain('Workspace of &#60;a&#38;b&#62;');
    expect(readFileSync(join(cwd, 'p.html'), 'utf8')).toMatch(/^<!doctype html>/i);
  });

  it('fails at a pose that the machine cannot take', async () => {
    const { status, stdout } = await run(['workspace', '-m', 'hexapod', '--step', '20', '--pose', '0,0,150,0,0,0']);
    expect([status, stdout]).toEqual([1, expect.stringMatching(/no travel from.*\nFAIL {2}joint-limit/)]);
  });

  it.each([0.01, 1e-300])('refuses a step of %d, and names one that it takes', (step) => {
    expect(() => measureWorkspace(hexapod, { step })).toThrow(/40 million cells.*Give a step of 0.8 mm or more/);
  });

  it('refuses a workspace without end, and maps one that only reach limits', () => {
    expect(() => measureWorkspace(variantOf('hexapod', { drives: { max: undefined } }))).toThrow(/no end.*drives\.max/);
    expect(() => measureWorkspace(variantOf('planar', { mechanism: { stator: undefined } }))).toThrow(
      /mechanism\.stator/,
    );
    const { limits } = measureWorkspace(variantOf('rotary', { drives: { min: undefined, max: undefined } }), {
      step: 40,
    });
    expect(limits[0].check).toBe('reach');
  });
});
