import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { inverseKinematics } from '../../src/pipeline/kinematics.ts';
import { dryRun } from '../../src/runs/dry-run.ts';
import { initMachine } from '../../src/runs/init.ts';
import { loadMachine } from '../../src/storage/machine-file.ts';
import { run, scratch, scratchFile } from '../support/cli.ts';
import { largestGap } from '../support/machines.ts';

const written = (options: object) => {
  const result = initMachine({ out: join(scratch(), 'mine.yaml'), ...options });
  return { ...result, file: parse(readFileSync(result.out, 'utf8')) };
};

describe('init from dimensions', () => {
  it.each([
    ['strut', { baseRadius: 10, platformRadius: 6, height: 14, stroke: 4 }, 'in'],
    ['rotary', { crank: 20, rod: 110 }, 'mm'],
    ['ring6', { ring: 0.4 }, 'm'],
    ['ring3', { side: 200 }, 'mm'],
    ['planar', {}, 'm'],
  ])('writes a %s that dry-runs a small move', async (kind, dimensions, units) => {
    const { out, file } = written({ kind, dimensions, units });
    expect(file).toMatchObject({ name: 'mine', units: { length: units }, mechanism: { kind } });
    const program = scratchFile('move.csv', `x,y,yaw\n0,0,0\n${file.home[2] / 50},${-file.home[2] / 100},2`);
    expect(await dryRun(program, { machine: out })).toMatchObject({ verdict: 'pass' });
  });

  it('keeps the dimensions given, and names those that it assumed', () => {
    const { out, file, notes } = written({
      kind: 'hexapod',
      dimensions: { baseRadius: 150, platformSpacing: 12, stroke: 50 },
    });
    const { base, platform } = file.mechanism;
    expect(Math.hypot(...base[3])).toBeCloseTo(150, 5);
    expect(Math.hypot(platform[1][0] - platform[2][0], platform[1][1] - platform[2][1])).toBeCloseTo(12, 5);
    expect(inverseKinematics(loadMachine(out), file.home).drives[4]).toBeCloseTo(file.drives.max - 25, 5);
    expect(notes).toEqual(['not given, so assumed: --platform-radius 100 --base-spacing 40 --height 175']);
  });

  it.each([
    [{ kind: 'rotery' }, 'Did you mean "rotary"?'],
    [{ kind: 'ring3', dimensions: { crank: 5 } }, 'has no --crank. Use --ring, --side'],
    [{ kind: 'ring6', dimensions: { ring: 250, rod: 50 } }, 'a link of 50 cannot span'],
    [
      { kind: 'rotary', dimensions: { crank: 30, height: 900, baseRadius: 120 } },
      'nothing was written, as home is unreachable',
    ],
    [{}, 'no kind of machine is named'],
  ])('refuses %j', (options, message) => {
    const out = join(scratch(), 'mine.yaml');
    expect(() => initMachine({ out, ...options })).toThrow(message);
    expect(existsSync(out)).toBe(false);
  });

  it('replaces a file only when forced', async () => {
    const out = scratchFile('mine.yaml', 'precious');
    expect((await run(['init', 'ring6', '--out', out])).status).toBe(2);
    expect(readFileSync(out, 'utf8')).toBe('precious');
    const { json } = await run([
      'init',
      'ring6',
      '--platform-radius',
      '90',
      '--out',
      out,
      '--force',
      '--name',
      'a: b',
      '--json',
    ]);
    expect(json()).toMatchObject({ out, machine: 'a: b', kind: 'ring6' });
    expect(loadMachine(out).mechanism.radius).toBeCloseTo(0.09, 9);
  });
});

describe('init from LinuxCNC', () => {
  const base = [
    [290, -40, 0],
    [290, 40, 0],
    [-110, 271, 0],
    [-180, 231, 0],
    [-180, -231, 0],
    [-110, -271, 5],
  ];
  const platform = [
    [125, -156, 0],
    [125, 156, 0],
    [73, 186, 0],
    [-198, 30, 0],
    [-198, -30, 0],
    [73, -186, -2.5],
  ];
  const pins = Object.entries({ base, platform }).flatMap(([end, points]) =>
    points.flatMap((point, n) =>
      point.map((value, k) => ({
        pin: `genhexkins.${end}.${n}.${'xyz'[k]}`,
        key: `${end}${n}${'xyz'[k]}`.toUpperCase(),
        value,
      })),
    ),
  );
  const lines = (line: (pin: (typeof pins)[0]) => string) => pins.map(line).join('\n');
  const hal = lines(({ pin, value }) => `setp ${pin} ${value} # measured`);
  const joints = (section: string, keys: (n: number) => string) =>
    base.map((_, n) => `[${section}_${n}]\n${keys(n)}`).join('\n');
  const traj = '[TRAJ]\nLINEAR_UNITS = mm\nHOME = 0 0 350 0 0 5\n';

  /** Imports the first of these files. */
  function imported(files: Record<string, string>, options = {}) {
    const folder = scratch();
    for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
    return written({ linuxcnc: join(folder, Object.keys(files)[0]), ...options });
  }

  it.each([
    [
      'a HAL file that the INI file names',
      { 'm.ini': `${traj}[HAL]\nHALFILE = LIB:basic_sim.tcl\nHALFILE = k.hal`, 'k.hal': hal },
    ],
    [
      'a HAL file beside its INI file',
      { 'k.hal': hal, 'm.ini': `${traj}[HAL]\nHALFILE = k.hal`, 'other.ini': '[TRAJ]' },
    ],
    [
      'commands in the INI file',
      { 'm.ini': `${traj}[HAL]\n${lines(({ pin, value }) => `HALCMD = setp ${pin} \\\n ${value}`)}` },
    ],
    [
      'references, includes and signals',
      {
        'm.ini': `${traj}[HAL]\nHALFILE = a.hal\n#INCLUDE geometry.inc`,
        'geometry.inc': `[HEX]\n${lines(({ key, value }) => `${key} = ${value} ; mm`)}\nBASE0X = 1`,
        'a.hal': `setp genhexkins.base.0.x 7\nsource b.hal\nnet s <= genhexkins.base.1.x\nsets s [HEX](BASE1X)`,
        'b.hal': lines(({ pin, key }) => (key === 'BASE1X' ? '' : `${pin} = [HEX]${key}`)),
      },
    ],
  ])('reads %s', (_, files) => {
    const { file, notes } = imported(files);
    expect(file).toMatchObject({ units: { length: 'mm' }, mechanism: { base, platform }, home: [0, 0, 350, 0, 0, 5] });
    expect(notes).toEqual([]);
  });

  it.each(['JOINT', 'AXIS'])("takes limits from the %s sections, and home from the struts' lengths", (section) => {
    const lengths = [400, 401, 402, 403, 404, 405];
    const limits = joints(
      section,
      (n) => `HOME = ${lengths[n]}\nMIN_LIMIT = ${300 + n}\nMAX_LIMIT = 500\nMAX_VELOCITY = 50`,
    );
    const ini = `[TRAJ]\nLINEAR_UNITS = 0.03937\nMAX_LINEAR_VELOCITY = 9\n[HAL]\nHALFILE = k.hal\n${limits}`;
    const { file, out } = imported({ 'm.ini': ini, 'k.hal': `${hal}\nsetp genhexkins.spindle-offset 10` });
    expect(file).toMatchObject({
      units: { length: 'in' },
      drives: { min: [300, 301, 302, 303, 304, 305], max: 500, speed: 50 },
      motion: { speed: 9 },
    });
    expect([file.mechanism.base[5][2], file.mechanism.platform[5][2]]).toEqual([15, 7.5]);
    expect(largestGap(inverseKinematics(loadMachine(out), file.home).drives, lengths)).toBeLessThan(1e-5);
  });

  it('asks for the unit of a HAL file alone, and says that its home is a guess', () => {
    expect(() => imported({ 'k.hal': hal })).toThrow('Add --units');
    expect(imported({ 'k.hal': hal }, { units: 'mm' }).notes).toEqual([expect.stringContaining('a guess')]);
  });

  it.each([
    [{ 'k.hal': hal.replace('290', '29,0') }, /k\.hal, line 1: "29,0" is not a number/],
    [{ 'k.hal': hal.replace('-40', '[HEX]Y') }, /line 2: "\[HEX\]Y" has no value. Import the INI/],
    [{ 'k.hal': hal.replace(/.*platform.3.y.*/, '') }, /genhexkins\.platform\.3\.y is not set/],
    [{ 'm.ini': `${traj}[HAL]\nHALFILE = gone.hal` }, /no joint of genhexkins is set. Put "gone.hal" beside it/],
    [{ 'k.hal': 'source k.hal' }, /more than 100 files/],
  ])('names what is wrong in case %#', (files, message) => {
    expect(() => imported(files, { units: 'mm' })).toThrow(message);
  });
});
