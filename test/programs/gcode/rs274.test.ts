import { spawnSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { readToolTable } from '../../../src/programs/gcode/tool-table.ts';
import { subroutinesIn } from '../../../src/storage/subroutines.ts';
import { textSource } from '../../../src/text/text-source.ts';
import { needProgram } from '../../support/outside.ts';
import { canonMoves, expectSameMoves } from './canon.ts';
import { FAMILIES, programsOf } from './random-programs.ts';
import { read } from './support.ts';

const SAMPLES = '/usr/share/linuxcnc/ncfiles';
/** They use lathe cycles or threading. */
const LATHE_WORK = /^(lathe_g7|lathe-g76|g76|threading)/;
/** In metres. The probe that rs274 simulates stops this far short of its end, where ours goes the full length. */
const PROBE_SHORTFALL = 0.254e-3;
const SEED = Number(process.env.PKM_TWIN_SEED ?? 1);
const COUNT = Number(process.env.PKM_TWIN_PROGRAMS ?? 15);

// rs274 reads its tool table in inches. It loses a tool's length on a line with M6, so the tools that samples load have none.
const TOOL_TABLE = 'T1 P1 D0.125\nT2 P2 D0.0625 Z0.1\nT3 P3 D0.2\nT4 P4 D0.25\nT7 P7 D0.03\n';
const tools = readToolTable(textSource('tool.tbl', TOOL_TABLE), { length: 'in', angle: 'deg' });
const folder = mkdtempSync(join(tmpdir(), 'pkm-twin-rs274-'));
writeFileSync(join(folder, 'tool.tbl'), TOOL_TABLE);
writeFileSync(join(folder, 'machine.ini'), `[RS274NGC]\nSUBROUTINE_PATH = ${SAMPLES}\n`);
afterAll(() => rmSync(folder, { recursive: true }));

/** The moves that rs274 makes of a file, or undefined if it rejects the file. */
function oracle(rs274: string, file: string) {
  const flags = ['-i', 'machine.ini', '-t', 'tool.tbl', '-g', file];
  const { status, stdout } = spawnSync(rs274, flags, { cwd: folder, encoding: 'utf8', maxBuffer: 1 << 26 });
  return status === 0 ? canonMoves(stdout) : undefined;
}

test("Debian's sample programs move as rs274 reads them", (context) => {
  const rs274 = needProgram(context, 'rs274', 'linuxcnc-uspace');
  let compared = 0;
  for (const name of readdirSync(SAMPLES).filter((each) => each.endsWith('.ngc') && !LATHE_WORK.test(each))) {
    const theirs = oracle(rs274, join(SAMPLES, name));
    if (!theirs?.length) continue;
    const text = readFileSync(join(SAMPLES, name), 'latin1');
    const lines = text.split('\n');
    const compare = () => {
      const ours = read(text, { tools, openSubroutine: subroutinesIn([SAMPLES]) });
      const isSpline = (line: number) => /^G5\.1/.test(lines[line - 1]);
      expectSameMoves(ours, theirs, { isSpline, slack: /probe|x-trim/.test(name) ? PROBE_SHORTFALL : 0 });
    };
    expect.soft(compare, name).not.toThrow();
    compared++;
  }
  expect(compared).toBeGreaterThanOrEqual(21);
});

test.for(Object.keys(FAMILIES))('random programs of %s move as rs274 reads them', (family, context) => {
  const rs274 = needProgram(context, 'rs274', 'linuxcnc-uspace');
  let compared = 0;
  for (const text of programsOf(family, SEED, COUNT)) {
    writeFileSync(join(folder, 'random.ngc'), text);
    const theirs = oracle(rs274, 'random.ngc');
    if (!theirs) continue;
    expect.soft(() => expectSameMoves(read(text, { tools }), theirs), text).not.toThrow();
    compared++;
  }
  expect(compared).toBeGreaterThan(COUNT / 2);
});
