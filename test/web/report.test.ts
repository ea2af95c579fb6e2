import { existsSync, readFileSync, statSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadMachine } from '../../src/storage/machine-file.ts';
import { htmlReport } from '../../src/web/html-report.ts';
import { machineDataOf } from '../../src/web/page-data.ts';
import { reference, run, scratch, scratchFile, start } from '../support/cli.ts';
import { findingAt, frameAt, headerOf, reportOf } from './support.ts';

const dataOf = (html: string) => JSON.parse(html.match(/id="data">(.*?)<\/script>/s)[1]);

test('an hour with a long program and many findings stays under 10 MB, and keeps the line of a late finding', () => {
  const file = join(scratch(), 'hour.html');
  function* lines() {
    for (let line = 1; line <= 360_000; line++) yield `N${line} (${'<'.repeat(200)})`;
  }
  const header = headerOf(undefined, { run: 'dry-run', program: { name: '/home/someone/part.ngc', lines } });
  const sink = htmlReport(header, file);
  const frame = frameAt(header.machine, 0);
  const last = findingAt(3599, { line: 359_900 });
  for (let i = 1; i <= 360_000; i++) {
    sink.frame(Object.assign(frame, { t: i / 100, line: i }));
    if (i % 300 === 0) sink.finding(findingAt(i / 100, { id: i, line: i }));
  }
  sink.close(reportOf([last], { session: '/home/someone/sessions/a.mcap' }));
  const html = readFileSync(file, 'utf8');
  expect(statSync(file).size).toBeLessThan(10e6);
  expect(dataOf(html).run.program.lines[359_900]).toMatch(/^N359900 /);
  expect(html.includes('someone')).toBe(false);
  expect(html.match(/^\w+(?=\nThe MIT License)/gm)).toEqual(['three', 'uplot']);
});

test('a path that cannot be written is refused before the run, and a run that breaks off leaves an old file alone', () => {
  const old = scratchFile('old.html', 'old');
  expect(() => htmlReport(headerOf(), scratch())).toThrow(/this is a folder/);
  expect(() => htmlReport(headerOf(), join(old, 'report.html'))).toThrow(/file/);
  htmlReport(headerOf(), old).close();
  expect(readFileSync(old, 'utf8')).toBe('old');
});

test('view shows a session as its run did, and never gives a pass to one that is cut short', async () => {
  const program = reference('programs/hexapod-healthy.csv');
  const made = await run([
    'dry-run',
    program,
    '-m',
    'hexapod',
    '--fidelity',
    'kinematic',
    '--html',
    'a.html',
    '--json',
  ]);
  const { cwd } = made;
  const session = join(cwd, made.json().session);
  const viewer = start(['view', session, '--port', '0']);
  const [url] = await viewer.until(/http:\S+/);
  const [served, written] = [await (await fetch(url)).text(), readFileSync(join(cwd, 'a.html'), 'utf8')].map(dataOf);
  expect(served.run.ending.report).toEqual(written.run.ending.report);
  expect(served.run.program).toEqual(written.run.program);
  expect(served.run.rows.length).toBe(written.run.rows.length);
  viewer.child.kill('SIGINT');
  expect((await viewer.done).status).toBe(0);

  truncateSync(session, Math.floor(statSync(session).size / 2));
  expect((await run(['view', session, '--html', 'new/cut.html'], { cwd })).status).toBe(0);
  expect(readFileSync(join(cwd, 'new/cut.html'), 'utf8').match(/<title>(.*)</)[1]).toBe('UNFINISHED: hexapod');
});

test('view refuses what is not a session, and never writes over the session', async () => {
  const file = scratchFile('log.csv', 't,set1\n0,1\n');
  const refused = await run(['view', file, '--html', 'a.html']);
  expect([refused.status, existsSync(join(refused.cwd, 'a.html'))]).toEqual([2, false]);
  expect(refused.stderr).toContain('log.csv');
  expect((await run(['view', file, '--html', file])).stderr).toMatch(/is not a web page/);
});

test("a stator's edges are the limits of its drives, and a ring has none", () => {
  const [planar, ring] = ['planar', 'ring6'].map((name) => machineDataOf(loadMachine(name)).drives[0]);
  expect(planar).toMatchObject({ min: expect.closeTo(-0.27), max: expect.closeTo(0.27) });
  expect([ring.min, ring.max]).toEqual([undefined, undefined]);
});
