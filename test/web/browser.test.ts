import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, expect, onTestFinished, test, vi } from 'vitest';
import { mapWorkspace } from '../../src/kinematics/workspace/map.ts';
import { replay } from '../../src/runs/replay.ts';
import { loadMachine } from '../../src/storage/machine-file.ts';
import { textSource } from '../../src/text/text-source.ts';
import { htmlReport } from '../../src/web/html-report.ts';
import { writeWorkspaceHtml } from '../../src/web/workspace-page.ts';
import { reference, run, scratch } from '../support/cli.ts';
import { closeBrowser, findingAt, frameAt, headerOf, openTab, pixelsOf, reportOf, servedPage } from './support.ts';

vi.setConfig({ testTimeout: 240_000 });
afterAll(closeBrowser, 60_000);

const eventually = (look) => expect.poll(look, { timeout: 60_000 });
const textOf = (tab, selector: string) => eventually(() => tab.locator(selector).first().textContent());
const timeOf = async (tab) => Number(await tab.getByRole('slider', { name: 'Time' }).getAttribute('aria-valuenow'));

async function reportFile(args: string[]) {
  const made = await run([...args, '--html', 'report.html', '--json']);
  return { url: pathToFileURL(join(made.cwd, 'report.html')).href, report: made.json() };
}

/** Sends a healthy frame twenty times a second, until the returned function is called. */
function keepFeeding(sink, machine, from = 0) {
  let t = from;
  const timer = setInterval(() => {
    t += 0.05;
    sink.frame(frameAt(machine, t));
  }, 50);
  onTestFinished(() => clearInterval(timer));
  return () => clearInterval(timer);
}

test('each kind draws, chosen from the fleet, and a live workspace can be laid over it', async (context) => {
  const page = await servedPage();
  const legs = { hexapod: 6, rotary: 6, ring6: 6, ring3: 3, planar: 3 };
  for (const machine of Object.keys(legs).map(loadMachine)) page.follow(headerOf(machine)).frame(frameAt(machine, 0));
  const tab = await openTab(context, page.url, { webGL: true });
  const areas = new Set();
  for (const [name, count] of Object.entries(legs)) {
    await tab.getByRole('combobox', { name: 'Machine' }).selectOption(name);
    await textOf(tab, 'h1').toBe(name);
    await eventually(async () => (await pixelsOf(tab, '.scene')).painted).toBeGreaterThan(2000);
    await eventually(() => tab.locator('.leg:visible').count()).toBe(count);
    areas.add((await pixelsOf(tab, '.scene')).painted);
  }
  expect(areas.size).toBe(5);
  await tab.getByLabel('Workspace').check();
  await textOf(tab, '.key .overlay').toBe('Workspace at the orientation of home');
});

test('a report works offline: a finding moves the cursor, and shows its line and the loose motion', async (context) => {
  const program = reference('programs/hexapod-turns-through-singularity.csv');
  const { url, report } = await reportFile(['dry-run', program, '-m', 'hexapod', '--fidelity', 'kinematic']);
  const finding = report.findings.find(({ kind }) => kind === 'singularity');
  const tab = await openTab(context, url, { webGL: true, offline: true });
  await textOf(tab, '.verdict').toBe('FAIL');
  await tab.keyboard.press('Home');
  await eventually(() => timeOf(tab)).toBe(0);
  expect((await pixelsOf(tab, '.scene')).purple).toBe(0);

  await tab.getByRole('button', { name: /singularity/i }).click();
  await eventually(() => timeOf(tab)).toBeCloseTo(finding.failedAt, 2);
  await textOf(tab, '.listing [aria-current=true] span').toBe(String(finding.line));
  await textOf(tab, '.loose').toMatch(/turning about z/);
  expect((await pixelsOf(tab, '.scene')).purple).toBeGreaterThan(20);
  expect(await tab.evaluate(() => performance.getEntriesByType('resource').length)).toBe(0);
});

test('a fault appears on the live page, with its leg marked and a ghost that the slider moves', async (context) => {
  const page = await servedPage();
  const tab = await openTab(context, page.url, { webGL: true });
  await textOf(tab, '.waiting').toMatch(/Waiting/);
  await replay(reference('logs/rotary-offset.csv'), { machine: 'rotary', to: 5, follow: page.follow });
  await textOf(tab, '.findings li').toMatch(/FAIL.*drive 3/);
  await textOf(tab, '.verdict').toBe('FAIL');
  await textOf(tab, '.leg.fail').toBe('3');
  const magnified = await pixelsOf(tab, '.scene');
  expect(magnified.red).toBeGreaterThan(100);
  await tab.getByRole('slider', { name: /Magnify/ }).press('Home');
  await textOf(tab, '.key .ghost').toBe('Machine, deviation ×1');
  expect((await pixelsOf(tab, '.scene')).cyan).toBeLessThan(magnified.cyan / 2);
});

test('a live page tells of a fault, of stale data and of a lost server, and connects again', async (context) => {
  const header = headerOf();
  const page = await servedPage();
  const sink = page.follow(header);
  const stop = keepFeeding(sink, header.machine);
  const tab = await openTab(context, page.url);
  await textOf(tab, '.link').toBe('Live');
  await textOf(tab, '.verdict').toBe('OK');
  stop();
  await textOf(tab, '.link').toMatch(/Stale: no data/);
  await textOf(tab, '.verdict').toBe('NO DATA');
  sink.finding(findingAt(0.05, { drive: 3, ongoing: true }));
  await textOf(tab, '.findings li').toMatch(/FAIL.*off the twin.*Drive 3.*Ongoing/);
  expect(await tab.title()).toBe('FAIL: hexapod');

  await page.close();
  await textOf(tab, '.link').toMatch(/connection lost/);
  const again = await servedPage({ port: Number(new URL(page.url).port) });
  const next = again.follow({ ...header, startedAt: header.startedAt + 60 });
  keepFeeding(next, header.machine);
  await textOf(tab, '.verdict').toBe('OK');
  next.close(reportOf([]));
  await textOf(tab, '.verdict').toBe('PASS');
});

test("without WebGL or a mouse a report still plays, and users' text stays text", async (context) => {
  const text = '</script><img src=x><b>&amp;';
  const file = join(scratch(), 'report.html');
  const machine = { ...loadMachine('hexapod'), name: text };
  const sink = htmlReport(headerOf(machine, { run: 'dry-run', program: textSource('a.ngc', `G0 (${text})`) }), file);
  for (let i = 0; i <= 100; i++) sink.frame(frameAt(machine, i / 100, { line: 1 }));
  sink.close(reportOf([findingAt(0.5, { line: 1, message: text })], { warnings: [text] }));
  const url = pathToFileURL(file).href;

  const tab = await openTab(context, url);
  for (const part of ['h1', '.message', '.listing code', '.note']) await textOf(tab, part).toContain(text);
  expect(await tab.locator('img, b').count()).toBe(0);
  await textOf(tab, '.notice').toMatch(/needs WebGL/);
  await eventually(async () => (await pixelsOf(tab, '.plot canvas')).painted).toBeGreaterThan(300);
  await tab.keyboard.press('ArrowRight');
  await eventually(() => timeOf(tab)).toBe(0.51);
  await tab.keyboard.press('Space');
  await eventually(() => timeOf(tab)).toBe(1);

  const plain = await openTab(context, url, { javaScriptEnabled: false });
  expect(await plain.locator('body').innerText()).toMatch(/^FAIL: <\/script>.*1 failure.*FAIL deviation: <\/script>/s);
});

test('the workspace page draws the solid and a section, and marks a limit that is picked', async (context) => {
  const machine = loadMachine('rotary');
  const file = join(scratch(), 'workspace.html');
  writeWorkspaceHtml(machine, mapWorkspace(machine, { cells: 20_000 }), file);
  const tab = await openTab(context, pathToFileURL(file).href, { webGL: true });
  await textOf(tab, '.headline').toMatch(/^9\d,\d\d0,000 mm³/);
  await tab.locator('.section .u-over').hover();
  await textOf(tab, '.probe').toMatch(/conditioning (9\d|100) % of home/);
  expect((await pixelsOf(tab, '.scene')).purple).toBe(0);
  await tab.getByRole('button', { name: /drive 6 at its minimum/ }).click();
  await eventually(async () => (await pixelsOf(tab, '.scene')).purple).toBeGreaterThan(100);
});
