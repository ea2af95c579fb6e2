import { chromium } from 'playwright-core';
import { onTestFinished } from 'vitest';
import { Frame } from '../../src/records/frame.ts';
import { loadMachine } from '../../src/storage/machine-file.ts';
import { startPage } from '../../src/web/server.ts';
import { needProgram } from '../support/outside.ts';

export const headerOf = (machine = loadMachine('hexapod'), more = {}) => ({
  run: 'mirror',
  machine,
  fidelity: 'standard',
  startedAt: 1_700_000_000,
  ...more,
});

/** A healthy frame at home, with some fields changed. */
export function frameAt({ home }, t: number, changes = {}) {
  const frame = new Frame(home.drives.length);
  for (const drives of [frame.drives, frame.twinDrives]) drives.set(home.drives);
  for (const pose of [frame.pose, frame.twinPose]) pose.set(home.pose);
  frame.error.fill(0);
  return Object.assign(frame, { t, positionDeviation: 0, angleDeviation: 0, conditioning: home.conditioning }, changes);
}

export const findingAt = (start: number, changes = {}) => ({
  id: 1,
  kind: 'deviation',
  check: 'pose',
  severity: 'fail',
  start,
  failedAt: start,
  end: start + 0.1,
  ongoing: false,
  worst: 2,
  limit: 1,
  unit: 'mm',
  message: 'off the twin',
  ...changes,
});

export const reportOf = (findings, changes = {}) => ({
  verdict: findings.length > 0 ? 'fail' : 'pass',
  machine: 'hexapod',
  duration: 1,
  samples: 100,
  run: 'mirror',
  fidelity: 'standard',
  units: { length: 'mm', angle: 'deg' },
  closure: { position: 0, angle: 0 },
  deviation: { position: 0, angle: 0 },
  conditioning: { least: 0.5, home: 0.5 },
  findings,
  warnings: [],
  ...changes,
});

export async function servedPage(options = {}) {
  const page = await startPage({ port: 0, ...options });
  onTestFinished(() => page.close());
  return page;
}

const FLAGS = [
  '--disable-background-networking',
  '--disable-quic',
  '--use-angle=swiftshader',
  '--enable-unsafe-swiftshader',
];
let browser: ReturnType<typeof chromium.launch> | undefined;

export const closeBrowser = async () => (await browser)?.close();

/** A tab that fails the test if a script throws or the security policy is broken. Software WebGL is slow, so it is off unless asked for. */
export async function openTab(context, url: string, { webGL = false, ...options } = {}) {
  browser ??= chromium.launch({ executablePath: needProgram(context, 'chromium'), args: FLAGS });
  const tab = await (await browser).newPage({ viewport: { width: 1100, height: 560 }, ...options });
  const errors: string[] = [];
  tab.setDefaultTimeout(90_000);
  tab.on('pageerror', (error) => errors.push(String(error)));
  tab.on('console', (message) => /Content Security Policy/.test(message.text()) && errors.push(message.text()));
  onTestFinished(async () => {
    await tab.close();
    context.expect(errors).toEqual([]);
  });
  if (!webGL) {
    await tab.addInitScript(() => {
      const { getContext } = HTMLCanvasElement.prototype;
      HTMLCanvasElement.prototype.getContext = function (type, ...rest) {
        return type === 'webgl2' ? null : getContext.call(this, type, ...rest);
      };
    });
  }
  await tab.goto(url);
  return tab;
}

/** How many pixels of a canvas are painted at all, and how many are clearly red, cyan or purple. */
export const pixelsOf = (tab, selector: string) =>
  tab
    .locator(selector)
    .first()
    .evaluate((canvas) => {
      const pen = new OffscreenCanvas(canvas.width, canvas.height).getContext('2d');
      pen.drawImage(canvas, 0, 0);
      const { data } = pen.getImageData(0, 0, canvas.width, canvas.height);
      const counts = { painted: 0, red: 0, cyan: 0, purple: 0 };
      for (let i = 0; i < data.length; i += 4) {
        const [r, g, b, alpha] = data.subarray(i, i + 4);
        if (alpha === 255) counts.painted++;
        if (alpha < 80) continue;
        if (r > 2 * g && r > 2 * b && r > 100) counts.red++;
        if (g > 2 * r && b > 2 * r && g > 0.6 * b && b > 100) counts.cyan++;
        if (r > 2 * g && b > 2 * g && b > 100) counts.purple++;
      }
      return counts;
    });
