import { createRequire } from 'node:module';
import { expect, onTestFinished, test } from 'vitest';
import type { Machine } from '../../src/machine/machine.ts';
import { parseMachine } from '../../src/machine/parse.ts';
import { Connection } from '../../src/mqtt/connection.ts';
import { startBroker } from '../../src/mqtt/embedded-broker.ts';
import { Proposer } from '../../src/mqtt/proposal/propose.ts';
import { TopicSurvey } from '../../src/mqtt/proposal/survey.ts';
import { MessageReader } from '../../src/mqtt/reader.ts';
import { mqttSectionText } from '../../src/reports/mqtt-section-text.ts';
import { listen } from '../../src/runs/listen.ts';
import { loadMachine } from '../../src/storage/machine-file.ts';
import { between, EPOCH, sway } from '../alignment/link.ts';
import { start } from '../support/cli.ts';

const { encodePayload } = createRequire(import.meta.url)('sparkplug-payload').get('spBv1.0');
const hexapod = loadMachine('hexapod');
type Messages = Record<string, unknown>;
/** Takes the setpoints and the feedback in metres or radians, the time and a counter. */
type Plant = (set: number[], act: number[], t: number, k: number) => Messages;

const mm = (q: number[]) => q.map((value) => Number((1000 * value).toFixed(3)));
const each = (q: number[], entry: (value: number, drive: number) => [string, unknown]) =>
  Object.fromEntries(q.map((value, i) => entry(value, i + 1)));
const bytesOf = (body: unknown) =>
  body instanceof Uint8Array ? body : Buffer.from(typeof body === 'string' ? body : JSON.stringify(body));

/** Proposes a section for 4 s of a plant, and reads the same messages with it. `error` is in metres or radians. */
function propose(plant: Plant, { machine = hexapod as Machine, onChange = false } = {}) {
  const path = between(sway(machine), 0.2, 3);
  const survey = new TopicSurvey();
  const sent: { topic: string; payload: Uint8Array; t: number }[] = [];
  const last = new Map<string, string>();
  for (let k = 0; k < 200; k++) {
    const t = k / 50;
    for (const [topic, body] of Object.entries(plant([...path(t)], [...path(t - 0.02)], t, k))) {
      if (onChange && last.get(topic) === JSON.stringify(body)) continue;
      last.set(topic, JSON.stringify(body));
      sent.push({ topic, payload: bytesOf(body), t });
      survey.hear(topic, bytesOf(body), EPOCH + t, false);
    }
  }
  const proposal = new Proposer(machine, survey, { from: EPOCH, to: EPOCH + 4 }).propose();
  const reader = new MessageReader(parseMachine(`${machine.source}\n${mqttSectionText(proposal)}`, 'proposed'));
  const errors = { setpoint: [] as number[], feedback: [] as number[] };
  for (const { topic, payload, t } of sent) {
    for (const input of reader.read(topic, payload, EPOCH + t)) {
      if (input.stream === 'link') expect(input.event).not.toBe('malformed');
      else
        errors[input.stream].push(
          ...input.q
            .map((value, i) => Math.abs(value - path(input.stream === 'setpoint' ? t : t - 0.02)[i]))
            .filter((error) => error >= 0),
        );
    }
  }
  for (const list of Object.values(errors)) expect(list.length).toBeGreaterThan(100);
  return { ...proposal, error: Math.max(...errors.setpoint, ...errors.feedback) };
}

test('the usual payloads, among other machines and other sensors', () => {
  const { mqtt, doubts, error } = propose((set, act, t, seq) => ({
    'hall/temperatures': { t: EPOCH + t, values: [20, 21, 22, 20, 21, 22] },
    'machines/other/feedback': { q: mm(set).map((value) => value + 5) },
    'machines/hexapod/setpoint': { t: EPOCH + t, seq, q: mm(set) },
    'machines/hexapod/feedback': { t: EPOCH + t, seq, q: mm(act), effort: mm(act), velocity: mm(act) },
    'machines/hexapod/twin/state': { drives: mm(set) },
  }));
  expect(mqtt).toEqual({
    setpoint: { topic: 'machines/hexapod/setpoint', path: 'q', time: 't', seq: 'seq' },
    feedback: { topic: 'machines/hexapod/feedback', path: 'q', effort: 'effort', time: 't', seq: 'seq' },
  });
  expect(doubts).toEqual([]);
  expect(error).toBeLessThan(1e-6);
});

test('a topic for each drive, in micrometres, published on change, with a state', () => {
  const { mqtt, doubts, error } = propose(
    (set, act, t) => ({
      ...each(set, (value, drive) => [`cell/axis0${drive}/cmd`, Math.round(1e6 * value)]),
      ...each(act, (value, drive) => [`cell/axis0${drive}/actPos`, Math.round(1e6 * value)]),
      'cell/mode': t < 0.1 ? 'HOMING' : 'AUTO',
      'boiler/state': 'ON',
    }),
    { onChange: true },
  );
  expect(mqtt).toEqual({
    setpoint: { topic: 'cell/axis0{drive}/cmd', scale: 0.001, onChange: true },
    feedback: { topic: 'cell/axis0{drive}/actPos', scale: 0.001, onChange: true },
    enabled: { topic: 'cell/mode', values: ['AUTO'] },
  });
  expect(doubts).toEqual([expect.stringMatching(/"HOMING", "AUTO"; list all/)]);
  expect(error).toBeLessThan(1e-6);
});

test('both streams in one message, in radians, with a clock that counts milliseconds from its start', () => {
  const { mqtt, error } = propose(
    (set, act, t, k) => ({
      plc: {
        head: { millis: 5000 + 1000 * t, n: k },
        axes: set.map((target, i) => ({ target, pos: act[i], torque: 1 })),
        enabled: true,
      },
    }),
    { machine: loadMachine('rotary') },
  );
  expect(mqtt.feedback).toMatchObject({
    path: 'axes[{index}].pos',
    effort: 'axes[{index}].torque',
    time: 'head.millis',
    timeUnit: 'ms',
    seq: 'head.n',
  });
  expect(mqtt.enabled).toEqual({ topic: 'plc', path: 'enabled', values: [true] });
  expect(error).toBeLessThan(1e-9);
});

test('of two streams with no telling names, the one that moves first is the setpoints', () => {
  const { mqtt, doubts } = propose((set, act) => ({ 'rig/one': mm(act), 'rig/two': mm(set) }));
  expect(mqtt).toMatchObject({ setpoint: { topic: 'rig/two' }, feedback: { topic: 'rig/one' } });
  expect(doubts).toHaveLength(2);
});

test('encoder counts under lettered names are fitted to the setpoints, with a doubt', () => {
  const counts = (value: number, drive: number) => Math.round((drive % 2 ? 200 : -200) * (1000 * value - 410));
  const { mqtt, doubts, error } = propose((set, act) => ({
    'rig/target': mm(set),
    'rig/encoder': each(act, (value, drive) => [`leg${'ABCDEF'[drive - 1]}`, counts(value, drive)]),
  }));
  expect(mqtt.feedback).toMatchObject({
    path: ['legA', 'legB', 'legC', 'legD', 'legE', 'legF'],
    sign: [1, -1, 1, -1, 1, -1],
  });
  expect(doubts).toEqual([expect.stringMatching(/fitted to the setpoints/)]);
  expect(error).toBeLessThan(2e-4);
});

test('Sparkplug, by the names of its birth', () => {
  const { mqtt, error } = propose((set, act, t, k) => {
    const name = (alias: number) => `Axis${(alias % 6) + 1}/${alias < 6 ? 'Target' : 'Actual'}`;
    const metrics = mm([...set, ...act]).map((value, alias) => ({
      alias,
      type: 'Double',
      value,
      ...(k === 0 && { name: name(alias) }),
    }));
    return {
      [`spBv1.0/plant/${k === 0 ? 'DBIRTH' : 'DDATA'}/cell/rig`]: encodePayload({
        timestamp: 1000 * EPOCH + 1000 * t,
        seq: k,
        metrics,
      }),
    };
  });
  expect(mqtt.feedback).toEqual({
    format: 'sparkplug',
    topic: 'spBv1.0/plant/DDATA/cell/rig',
    path: 'Axis{drive}/Actual',
  });
  expect(error).toBeLessThan(1e-6);
});

test('the command prints a section that names a pose, publishes nothing, and says when it finds nothing', async () => {
  const broker = await startBroker();
  onTestFinished(() => broker.close());
  await expect(listen(hexapod, { broker: broker.url, topic: ['#'], duration: 0.05 })).rejects.toThrow(
    /nothing was heard/,
  );
  const heard: string[] = [];
  const plant = await Connection.open({ broker: broker.url }, { onMessage: (topic) => heard.push(topic) });
  onTestFinished(() => plant.close());
  await plant.subscribe(['#']);
  const z = 1000 * hexapod.home.pose[2];
  plant.publish('rig/command', JSON.stringify({ x: 0, y: 0, z, roll: 0, pitch: 0, yaw: 0 }), { retain: true });
  plant.publish('rig/actual', JSON.stringify(mm([...hexapod.home.drives])), { retain: true });
  const { status, stdout } = await start(['listen', '-m', 'hexapod', '--broker', broker.url, '--duration', '0.6']).done;
  expect(status).toBe(0);
  expect(parseMachine(`${hexapod.source}\n${stdout}`, 'proposed').mqtt).toMatchObject({
    setpoint: { space: 'pose', topics: ['rig/command'] },
    feedback: { topics: ['rig/actual'], onChange: true },
  });
  expect(heard).toEqual(['rig/command', 'rig/actual']);
});
