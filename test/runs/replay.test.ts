import { readdirSync, readFileSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { describe, expect, test, vi } from 'vitest';
import { LiveCheck } from '../../src/pipeline/live-check.ts';
import { dryRun } from '../../src/runs/dry-run.ts';
import { exportLines } from '../../src/runs/export.ts';
import { openOutputs } from '../../src/runs/outputs.ts';
import { replay } from '../../src/runs/replay.ts';
import { loadMachine } from '../../src/storage/machine-file.ts';
import { openRecording } from '../../src/storage/recording.ts';
import { partPath } from '../../src/storage/session/description.ts';
import { listSessions } from '../../src/storage/sessions.ts';
import { expectAsReleasedIfOld } from '../reference/released.ts';
import { finding, hexapod, readAll, record, START, sampleAt } from '../storage/support.ts';
import { reference, run, scratch, scratchFile, start } from '../support/cli.ts';

const expected = JSON.parse(readFileSync(reference('expected.json'), 'utf8'));
const offsetLog = reference('logs/rotary-offset.csv');
const outcome = ({ session, run, warnings, ...rest }) => rest;
const csvOf = (session: string, data?) =>
  scratchFile('export.csv', `${[...exportLines(session, { data })].join('\n')}\n`);

/** Mirrors the seconds around the offset's onset, over a link that delays, repeats and loses messages. */
async function mirrored(out = scratch()) {
  const machine = loadMachine('rotary');
  const log = openRecording(offsetLog, { machine });
  const messages = [...log.inputs()].slice(1400, 2000).flatMap((sample, i) => {
    const stamp = START + (i >> 1) / 200;
    const message = { ...sample, stamp, seq: i >> 1, received: stamp + 0.002 + ((i * 7) % 13) / 1000 };
    return i % 97 === 96 ? [message, message] : i > 100 && i < 110 ? [] : [message];
  });
  const header = { run: 'mirror', machine, fidelity: 'fast', startedAt: START - 3 } as const;
  const sink = await openOutputs(header, { out });
  const check = await LiveCheck.create(header, sink);
  for (const input of [
    { stream: 'link', event: 'up', received: START - 3 },
    ...messages.sort((a, b) => a.received - b.received),
  ]) {
    sink.input(input);
    check.push(input);
  }
  const report = check.finish();
  check.free();
  await sink.close(report);
  expect(report.findings.map(({ kind }) => kind)).toEqual(expect.arrayContaining(['data-gap', 'deviation']));
  return report;
}

const overStroke = (fidelity: string, out = scratch()) =>
  dryRun(reference('programs/hexapod-over-stroke.csv'), { machine: 'hexapod', fidelity, out });

describe('the reference logs', () => {
  test.each(readdirSync(reference('logs')))('%s gives the expected answer', async (name) => {
    const { machine, fails } = expected[`logs/${name}`];
    const { status, json, stderr, cwd } = await run([
      'replay',
      reference(`logs/${name}`),
      '--machine',
      machine,
      '--json',
    ]);
    const report = json();
    expectAsReleasedIfOld(`logs/${name}`, report);
    expect(stderr).toBe('');
    expect(report).toMatchObject({ run: 'replay', samples: 2001, duration: 10, warnings: [] });
    expect(statSync(join(cwd, report.session)).size).toBeGreaterThan(0);
    expect(status).toBe(report.verdict === 'fail' ? 1 : 0);
    if (fails === null) expect(report).toMatchObject({ verdict: 'pass', findings: [] });
    else if (!fails) expect(report.findings).toContainEqual(expect.objectContaining({ kind: 'deviation' }));
    else {
      const { kind, drive, from } = fails;
      expect(report.findings).toContainEqual(expect.objectContaining({ kind, drive, severity: 'fail' }));
      expect(Math.min(...report.findings.map(({ start }) => start))).toBeGreaterThanOrEqual(from);
    }
  });
});

describe('a replay', () => {
  test('of a mirror equals it, and so does the replay of that replay', async () => {
    const original = await mirrored();
    const first = await replay(original.session, { out: scratch() });
    expect(outcome(first)).toEqual(outcome(original));
    expect(outcome(await replay(first.session))).toEqual(outcome(original));
  });

  test.each(['kinematic', 'fast'])('of a %s dry run equals it', async (fidelity) => {
    const original = await overStroke(fidelity);
    expect(original.verdict).toBe('fail');
    expect(outcome(await replay(original.session))).toEqual(outcome(original));
  });

  test('of a session in parts equals it, and a later part says what it is', async () => {
    const args = ['dry-run', reference('programs/hexapod-over-stroke.csv'), '-m', 'hexapod', '--fidelity', 'kinematic'];
    const out = scratch();
    const original = (await run([...args, '--out', out, '--json'], { env: { PKM_TWIN_PART_MB: '0.03' } })).json();
    expect(outcome(await replay(original.session))).toEqual(outcome(original));
    expect(listSessions(out)).toMatchObject([{ session: original.session, verdict: 'fail', complete: true }]);
    expect((await replay(partPath(original.session, 2))).warnings).toEqual(['this is the session from its part 2 on']);
  });

  test('of a cut session goes as far as the file does, and says so', async () => {
    const { session } = await overStroke('fast');
    // Over a second is left even if the largest chunk is lost, and the stroke's warning is not reached.
    truncateSync(session, Math.round((statSync(session).size * 2) / 3));
    const report = await replay(session);
    expect(report).toMatchObject({ verdict: 'pass', warnings: [expect.stringContaining('cut off')] });
    expect(report.duration).toBeGreaterThan(1);
    // Chunks end by the clock, so how much is left differs from run to run.
    const left = readAll(session).records.filter(({ type }) => type === 'target');
    expect(report.samples).toBe(left.length);
    expect(report.duration).toBeCloseTo(left.at(-1).target.t, 9);
  });

  test('with another machine says what would have been flagged', async () => {
    const { session } = await overStroke('kinematic');
    const longer = scratchFile('longer.yaml', hexapod.source.replace('max: 485', 'max: 600'));
    expect((await replay(session, { machine: longer })).verdict).toBe('pass');
    await expect(replay(session, { machine: 'ring3' })).rejects.toThrow(/recorded with 6 linear drives/);
    await expect(replay(session, { fidelity: 'standard' })).rejects.toThrow(/recorded without physics/);
  });

  test('with other tolerances does too, and records them', async () => {
    const range = ['--from', '3.7', '--to', '4.3', '--out', scratch(), '--json'];
    const loose = ['--tolerance', 'position.fail=50', '--tolerance', 'angle.fail=20'];
    const report = (await run(['replay', offsetLog, '-m', 'rotary', ...loose, ...range])).json();
    expect(report.verdict).toBe('warn');
    expect((await replay(report.session)).findings).toEqual(report.findings);
    const wrong = replay(offsetLog, { machine: 'rotary', tolerance: { 'positon.fail': 1 } });
    await expect(wrong).rejects.toThrow(/--tolerance: .*Did you mean "position"/);
    await expect(replay(report.session, { tolerance: { angle: 1 } })).rejects.toThrow('angle.warn or angle.fail');
  });

  test("of a range keeps the recording's times", async () => {
    const report = await replay(offsetLog, { machine: 'rotary', from: 3, to: 5 });
    expect(report).toMatchObject({ samples: 401, findings: [{ drive: 3, start: expect.closeTo(4, 1), end: 5 }] });
    expect((await replay(offsetLog, { machine: 'rotary', from: 3, to: 3.9 })).verdict).toBe('pass');
    await expect(replay(offsetLog, { machine: 'rotary', from: 11 })).rejects.toThrow(/no samples between.* 10 s/);
    await expect(replay(offsetLog, { machine: 'rotary', from: 2, to: 1 })).rejects.toThrow(/not before/);
  });

  test('of a range takes dates', async () => {
    const { session } = await mirrored();
    const report = await replay(session, { to: new Date((START + 0.2) * 1000) });
    // The fault comes later, and so short a range is over before the twin has settled.
    expect(report.findings).toMatchObject([{ check: 'coverage' }]);
    expect(report.duration).toBeCloseTo(0.2, 1);
  });

  test("of a dry run's range has only what is found there", async () => {
    const program = scratchFile('up-and-down.csv', 't,z\n0,0\n3,125\n6,0\n7,0\n');
    const { session, verdict } = await dryRun(program, { machine: 'hexapod', fidelity: 'kinematic', out: scratch() });
    expect(verdict).toBe('fail');
    expect(await replay(session, { from: 6 })).toMatchObject({ verdict: 'pass', samples: 201 });
    expect(await replay(session, { to: 1 })).toMatchObject({ verdict: 'pass', samples: 201 });
  });

  test('at a pace takes its time', async () => {
    const began = performance.now();
    await replay(offsetLog, { machine: 'rotary', from: 2, to: 2.2, speed: 0.25 });
    expect(performance.now() - began).toBeGreaterThan(780);
  });

  test('at a pace serves the page, and ends with its report on Ctrl-C', async () => {
    const out = scratch();
    const args = ['replay', offsetLog, '-m', 'rotary', '--speed', '0.2', '--port', '0', '--out', out, '--json'];
    const { child, until, done } = start(args);
    const [, url] = await until(/page: (\S+)/);
    expect((await fetch(url)).status).toBe(200);
    // A pass takes enough samples for the twin to settle. The fault comes after 800.
    await vi.waitFor(() => expect(listSessions(out)[0].samples).toBeGreaterThan(80), { timeout: 60_000 });
    child.kill('SIGINT');
    expect((await done).json()).toMatchObject({
      verdict: 'pass',
      warnings: expect.arrayContaining([expect.stringContaining('stopped at')]),
    });
  });

  test('of feedback alone checks limits', async () => {
    const program = scratchFile('up.csv', 't,z\n0,0\n3,125\n');
    const { session } = await dryRun(program, { machine: 'hexapod', fidelity: 'kinematic', out: scratch() });
    const table = [...exportLines(session)].map((line) => line.split(',').slice(0, 13).toSpliced(1, 6).join());
    const report = await replay(scratchFile('feedback.csv', table.join('\n')), { machine: 'hexapod' });
    expect(report.findings).toContainEqual(expect.objectContaining({ kind: 'joint-limit', severity: 'fail' }));
    expect(report.warnings.join()).toContain('no setpoints');
  });

  test('shows the mapping that it proposed on standard error, and needs the machine of a log', async () => {
    const text = readFileSync(offsetLog, 'utf8').replaceAll('set', 'Reference ').replaceAll('pos', 'System ');
    const log = scratchFile('rig.csv', text);
    const { stderr, json } = await run(['replay', log, '-m', 'rotary', '--to', '0.5', '--json']);
    const again = await replay(log, { machine: 'rotary', to: 0.5, map: scratchFile('map.yaml', stderr) });
    expect(outcome(again)).toEqual(outcome(json()));
    expect(await run(['replay', log])).toMatchObject({ status: 2, stderr: expect.stringContaining('Add --machine') });
  });
});

describe('export', () => {
  test('of a replayed log is that log', async () => {
    const { session } = await replay(offsetLog, { machine: 'rotary', to: 0.5, out: scratch() });
    const table = (text: string) => parse(text, { cast: true, to: 102 });
    const { stdout, status } = await run(['export', session]);
    expect(status).toBe(0);
    expect(table(stdout)).toEqual(table(readFileSync(offsetLog, 'utf8')));
  });

  test('of a mirror replays to the same findings', async () => {
    const { session, findings, link } = await mirrored();
    const report = await replay(csvOf(session), { machine: 'rotary', fidelity: 'fast' });
    const brief = ({ kind, severity, drive, start }) => ({ kind, severity, drive, start: start.toFixed(3) });
    expect(report.findings.map(brief)).toEqual(findings.map(brief));
    expect(report.link).toMatchObject({ lost: link.lost, duplicates: link.duplicates });
  });

  test('of frames is read by replay, too', async () => {
    const { session } = await mirrored();
    const rows = parse(readFileSync(csvOf(session, 'frames')), { columns: true, cast: true });
    expect(rows.at(-1)).toMatchObject({ error3: expect.closeTo(2, 1), z: expect.closeTo(340, -2) });
    const { findings } = await replay(csvOf(session, 'frames'), { machine: 'rotary' });
    expect(findings).toContainEqual(expect.objectContaining({ kind: 'deviation', drive: 3, severity: 'fail' }));
  });

  test('of findings is never a formula', () => {
    const messages = ['=HYPERLINK("x")', '+1', '-1', '@a', 'plain, "quoted"\ntext'];
    const session = record((writer) => {
      for (const [id, message] of messages.entries()) writer.finding({ ...finding, id, message });
    });
    const rows = parse(readFileSync(csvOf(session, 'findings')), { columns: true });
    expect(rows.map(({ message }) => message)).toEqual(messages.map((text, i) => (i < 4 ? `'${text}` : text)));
  });

  test('gives back the machine file, and never writes over a session', async () => {
    const session = record((writer) => writer.input(sampleAt(0)));
    const out = join(scratch(), 'machine.yaml');
    expect((await run(['export', session, '--data', 'machine', '--out', out])).status).toBe(0);
    expect(readFileSync(out, 'utf8')).toBe(hexapod.source);
    expect(await run(['export', session, '--out', session])).toMatchObject({ status: 2 });
    expect(readAll(session).reader.finished).toBe(true);
  });
});

describe('sessions', () => {
  test('lists whole and cut ones with their verdicts, and names a file that it cannot read', async () => {
    const out = scratch();
    const dry = await overStroke('kinematic', out);
    const live = await mirrored(out);
    const bytes = readFileSync(live.session);
    truncateSync(live.session, bytes.lastIndexOf('{"verdict"'));
    writeFileSync(join(out, 'other.mcap'), 'text');
    const { json, stderr } = await run(['sessions', out, '--json']);
    expect(json()).toMatchObject([
      { session: dry.session, machine: 'hexapod', run: 'dry-run', verdict: 'fail', duration: 6, complete: true },
      { session: live.session, verdict: 'fail', started: '2026-05-28T20:26:40.252Z', complete: false },
    ]);
    expect(stderr).toMatch(/other\.mcap: this is not a session file/);
    const { stdout } = await run(['sessions', out, '--machine', 'rotary']);
    expect(stdout.trim().split('\n')).toEqual([
      expect.any(String),
      expect.stringMatching(/rotary +mirror +FAIL so far/),
    ]);
  });

  test('says so when there are none', async () => {
    expect(await run(['sessions'])).toMatchObject({ status: 0, stdout: 'There are no sessions.\n' });
    expect(await run(['sessions', 'nowhere'])).toMatchObject({ status: 2 });
  });
});
