import { setImmediate } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { Intake } from '../../src/mqtt/intake.ts';
import type { Input } from '../../src/records/sample.ts';
import { eventually } from '../support/live.ts';

const sample = (received: number): Input => ({ stream: 'feedback', received, q: new Float64Array(6) });
const events = (inputs: Input[]) =>
  inputs.flatMap((input) => ('event' in input && input.event !== 'tick' ? input.event : []));

function intakeWithLists() {
  const recorded: Input[] = [];
  const checked: Input[] = [];
  const intake = new Intake({
    record: (input) => recorded.push(input),
    check: (input) => checked.push(input),
    fail: (error) => expect.unreachable(String(error)),
    now: () => 10,
  });
  return { intake, recorded, checked };
}

test('a backlog is recorded at once, marked as an overload, and checked in the recorded order', async () => {
  const { intake, recorded, checked } = intakeWithLists();
  for (let k = 0; k < 5000; k++) intake.take(sample(k / 1000));
  expect([recorded.length, checked.length]).toEqual([5001, 0]);
  await eventually(() => expect(events(checked)).toEqual(['overload', 'recovered']));
  intake.close();
  expect(checked).toEqual(recorded);
});

test('dense samples of machines that share a thread are all checked in order, without a further input', async () => {
  const both = [intakeWithLists(), intakeWithLists()];
  for (let k = 0; k < 300; k++) {
    for (const { intake } of both) intake.take(sample(10 + k / 2000));
    if (k % 2 === 0) await setImmediate();
  }
  for (const { recorded, checked } of both) await eventually(() => expect(checked).toEqual(recorded));
  for (const { intake, checked } of both) {
    expect(checked).toHaveLength(300);
    intake.close();
  }
});

test('the queue is bounded', () => {
  const { intake, recorded, checked } = intakeWithLists();
  for (let k = 0; k < 250_000; k++) intake.take(sample(10));
  expect(recorded.length - checked.length).toBeLessThanOrEqual(100_000);
  intake.close();
});
