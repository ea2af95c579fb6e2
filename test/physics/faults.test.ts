import { describe, expect, test } from 'vitest';
import * as z from 'zod';
import { completeFault, faultSchema, faultText, parseFault } from '../../src/machine/fault.ts';
import { VirtualMachine } from '../../src/physics/virtual-machine.ts';
import { STEP } from '../../src/records/fidelity.ts';
import { openProgram } from '../../src/runs/program.ts';
import { rehearse } from '../../src/runs/rehearse.ts';
import { loadMachine } from '../../src/storage/machine-file.ts';
import { readDocument } from '../../src/text/document.ts';
import { scratchFile } from '../support/cli.ts';
import { variantOf } from '../support/machines.ts';

const hexapod = loadMachine('hexapod');
const mean = (values: number[]) => values.reduce((sum, value) => sum + value) / values.length;

/** Moves every drive by `path(t)` mm. Gives, for each step, drive 1's travel in mm and its effort, unless it was lost. */
async function trace(machine, options, steps: number, path = (_t: number) => 0) {
  const virtual = await VirtualMachine.create(machine, { fidelity: 'fast', ...options });
  const { pose, drives } = machine.home;
  virtual.start(pose, drives);
  const rows = Array.from({ length: steps + 1 }, (_, k) => {
    virtual.step(
      k * STEP,
      drives.map((q) => q + path(k * STEP) / 1000),
    );
    const feedback = virtual.read();
    return feedback && { at: 1000 * (feedback.q[0] - drives[0]), effort: feedback.effort[0] };
  });
  virtual.free();
  return rows;
}

const faulty = (text: string) => ({ faults: [parseFault(text)] });

describe('stating a fault', () => {
  test('reads the flag, however it is spaced, and writes it back', () => {
    const fault = { kind: 'offset', drive: 3, at: 2, until: 4.5, size: -1.5 };
    expect(parseFault('Offset: size = -1.5, drive=3 at=2,until=4.5')).toEqual(fault);
    expect(parseFault(faultText(fault))).toEqual(fault);
  });

  test.each([
    ['ofset:drive=1', /Did you mean "offset"/],
    ['', /Use one of: offset, stall/],
    ['offset:drive=1', /has no size\. .*For example: offset:drive=3/],
    ['stall', /has no drive/],
    ['stall:drive=0', /wrong drive.*counted from 1/],
    ['stall:3', /key=number/],
    ['stall:drive=1,drive=2', /drive twice/],
    ['stall:drive=1,untl=2', /Did you mean "until"/],
    ['stall:drive=1,at=2,until=1', /later than at/],
    ['stall:drive=1,at=', /plain number/],
    ['lag:drive=1,size=50ms', /no unit/],
    ['drop:size=50', /share of messages/],
    ['payload:drive=1,size=2', /whole machine/],
  ])('refuses "%s"', (text, message) => expect(() => parseFault(text)).toThrow(message));

  test('refuses a drive that the machine lacks', () => {
    expect(() => completeFault(parseFault('stall:drive=4'), loadMachine('ring3'))).toThrow(/from 1 to 3/);
  });

  test('names the line in a file', () => {
    const text = '- { kind: stall, drive: 1 }\n- kind: lag\n  drive: 2\n  size: -1\n';
    expect(() => readDocument(text, 'f.yaml', z.array(faultSchema))).toThrow(/line 4: .*size is "-1"/);
  });
});

describe('the virtual machine', () => {
  const ramp = (t: number) => 20 * t;

  test('an offset begins and ends on time', async () => {
    const rows = await trace(hexapod, faulty('offset:drive=1,at=0.01,until=0.02,size=1.5'), 25);
    expect([9, 10, 19, 20].map((k) => Math.round(100 * rows[k].at) / 100 + 0)).toEqual([0, 1.5, 1.5, 0]);
  });

  test('a stalled drive stands, and catches up afterwards', async () => {
    const rows = await trace(hexapod, faulty('stall:drive=1,at=0.1,until=0.3'), 600, ramp);
    expect(rows[299].at).toBe(rows[100].at);
    expect(rows[600].at).toBeCloseTo(12, 1);
  });

  test('a lagging drive trails by its time', async () => {
    const rows = await trace(hexapod, faulty('lag:drive=1,size=0.05'), 500, ramp);
    expect(rows[500].at).toBeCloseTo(ramp(0.45), 2);
  });

  test('backlash loses the whole play at a reversal', async () => {
    const rows = await trace(hexapod, faulty('backlash:drive=1,size=1'), 600, (t) => ramp(Math.min(t, 0.6 - t)));
    expect(rows[290].at).toBeCloseTo(ramp(0.29) - 0.5, 2);
    expect(rows[600].at).toBeCloseTo(0.5, 2);
  });

  test('a drive gives no more effort than it has left, and gives way', async () => {
    const rows = await trace(hexapod, faulty('lost-effort:drive=1,at=0.01,size=2'), 100);
    expect(Math.abs(rows[100].effort)).toBe(2);
    expect(Math.abs(rows[100].at)).toBeGreaterThan(1);
  });

  test("an extra payload takes the effort of the same one in the machine's file, until it is gone", async () => {
    const rows = await trace(hexapod, faulty('payload:at=0.1,until=0.5,size=10'), 900);
    const [loaded] = await trace(variantOf('hexapod', { payload: { mass: 10 } }), {}, 0);
    expect(rows[490].effort / loaded.effort).toBeCloseTo(1, 1);
    expect(rows[900].effort / rows[0].effort).toBeCloseTo(1, 1);
  });

  test('drops the stated share of messages', async () => {
    const rows = await trace(hexapod, faulty('drop:at=0.1,size=0.25'), 4100);
    expect(rows.slice(0, 100)).not.toContain(undefined);
    expect(rows.filter((row) => !row).length / 4000).toBeCloseTo(0.25, 1);
  });

  test('noise has the stated spread, and repeats with its seed', async () => {
    const [first, again, other] = await Promise.all(
      [7, 7, 8].map((seed) => trace(hexapod, { noise: 0.1, seed }, 2000)),
    );
    expect(Math.sqrt(mean(first.map(({ at }) => at ** 2)))).toBeCloseTo(0.1, 2);
    expect(again).toEqual(first);
    expect(other).not.toEqual(first);
  });

  test('readings are whole counts', async () => {
    const rows = await trace(hexapod, { resolution: 0.5 }, 100, ramp);
    const counts = rows.map(({ at }) => ((at + 1000 * hexapod.home.drives[0]) / 0.5).toFixed(6));
    expect([...new Set(counts)]).toEqual(['820.000000', '821.000000', '822.000000', '823.000000', '824.000000']);
  });

  test("keeps to the machine file's delay, bandwidth, offset and friction", async () => {
    const machine = variantOf('hexapod', { drives: { delay: 0.02, bandwidth: 10, offset: 0.3, friction: 8 } });
    const [stated, plain] = await Promise.all([machine, hexapod].map((one) => trace(one, {}, 400, ramp)));
    expect(stated[400].at).toBeCloseTo(ramp(0.4 - 0.02 - 1 / (20 * Math.PI)) + 0.3, 2);
    const friction = mean(stated.slice(300).map(({ effort }, k) => effort - plain[300 + k].effort));
    expect(friction).toBeCloseTo(8, 0);
  });
});

describe('a rehearsal', () => {
  const run = (options) => {
    const text = 'version: 1\nmachine: hexapod\nmoves: [{ sine: { x: 10, z: 8 }, frequency: 0.7, time: 2.5 }]';
    const { machine, trajectory } = openProgram(scratchFile('sway.yaml', text));
    return rehearse(machine, trajectory(STEP), { fidelity: 'fast', noise: 0.002, ...options });
  };

  test('of a healthy machine finds nothing', async () => {
    expect(await run({})).toMatchObject({ verdict: 'pass', samples: 2501, run: 'simulate' });
  });

  test.each([
    ['offset:drive=3,at=1,size=1.5', { kind: 'deviation', drive: 3, cause: 'offset', start: 1 }],
    ['lost-effort:drive=1,at=1,size=2', { kind: 'deviation', drive: 1, cause: 'overload' }],
    ['slip:drive=2,at=1,size=2', { drive: 2, cause: 'offset', end: 2.5 }],
    ['drift:drive=2,at=0.5,size=0.5', { drive: 2, cause: 'drift' }],
    ['scale:drive=1,size=-0.1', { drive: 1, cause: 'scale' }],
    [
      'oscillation:drive=2,at=1,size=0.5,frequency=12',
      { cause: 'oscillation', message: expect.stringContaining('12 Hz') },
    ],
    ['glitch:drive=2,at=1,size=500', { drive: 2, cause: 'sensor', severity: 'warn' }],
    ['dropout:drive=2,at=1.3,until=1.5', { drive: 2, cause: 'sensor' }],
    ['payload:at=1,size=10', { kind: 'effort' }],
    ['drop:at=1,until=1.5', { kind: 'data-gap' }],
  ])('finds %s', async (text, finding) => {
    expect((await run(faulty(text))).findings[0]).toMatchObject(finding);
  });
});
