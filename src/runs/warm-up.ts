// V8 runs new code several times slower, until it has seen enough of it to optimise it. A mirror that met its first
// samples like that would be late with its first findings, and a fleet would fall behind. So it first follows a
// made-up machine, through the same code.
import { setImmediate } from 'node:timers/promises';
import { Mapping } from '../mqtt/mapping.ts';
import { MessageReader } from '../mqtt/reader.ts';
import { TwinPublisher } from '../mqtt/twin-publisher.ts';
import { LiveCheck } from '../pipeline/live-check.ts';
import type { Input, Sample } from '../records/sample.ts';
import { allOf, type RunHeader, type Sink } from '../records/sink.ts';

/** A made-up run: how long it is, and the samples in each second of both streams. */
type Run = { seconds: number; rate: number };

/** Enough for a mirror that has a thread to itself. */
const BRIEF: Run[] = [{ seconds: 0.3, rate: 1000 }];
/** Some code first runs after two or three seconds, and some only at one of these rates. */
const THOROUGH: Run[] = [100, 1000, 100, 1000].map((rate) => ({ seconds: 3, rate }));
/** In metres at the drives' feet: the sway, and an offset of one drive that lasts for this share of a run. */
const SWAY = 1e-3;
const FAULT = { size: 5e-3, from: 0.8, to: 0.85 };
/** As in the session of a live machine. */
const FRAMES_PER_CHUNK = 7;
/** Seconds of a run after which other machines on the thread get a turn. */
const TURN = 0.01;

/** Takes about as long as checking 0.3 s of motion. */
export const warmUp = (header: RunHeader): Promise<void> => follow(header, BRIEF, {});

/** For a thread that will be busy with so many machines. It takes up to a few seconds, unless the signal ends it. */
export async function warmUpThread(header: RunHeader, machines: number, signal: AbortSignal): Promise<void> {
  const { ChunkEncoder } = await import('../storage/session/chunk-encoder.ts');
  const encoder = new ChunkEncoder(header, true);
  let frames = 0;
  const session: Sink = {
    input: (input) => encoder.input(input),
    frame(frame) {
      encoder.frame(frame.t, frame);
      if (++frames % FRAMES_PER_CHUNK === 0) encoder.seal();
    },
  };
  await follow(header, THOROUGH.slice(0, machines - 1), session, signal);
}

async function follow(header: RunHeader, runs: readonly Run[], session: Sink, signal?: AbortSignal): Promise<void> {
  for (const run of runs) {
    const check = await LiveCheck.create(header, allOf([new TwinPublisher(header), session]));
    let turnAt = 0;
    try {
      for (const input of inputsOf(header, run)) {
        session.input?.(input);
        check.push(input);
        if (input.received < turnAt) continue;
        turnAt = input.received + TURN;
        await setImmediate();
        if (signal?.aborted) return;
      }
    } finally {
      check.free();
    }
  }
}

/** Samples are written as messages and read again, if they are in JSON. Nothing here can write the other formats. */
function* inputsOf({ machine, startedAt }: RunHeader, { seconds, rate }: Run): Generator<Input> {
  const { home, mechanism } = machine;
  const reader = new MessageReader(machine);
  const mappings = [new Mapping(machine, 'setpoint'), new Mapping(machine, 'feedback')];
  for (let seq = 0; seq < seconds * rate; seq++) {
    const t = seq / rate;
    const faulty = t > FAULT.from * seconds && t < FAULT.to * seconds;
    // V8 throws optimised code away when it meets a new case, so arrivals jitter, and slow ones have ticks between.
    const received = startedAt + t + (1 + Math.sin(seq * seq) / 2) / rate;
    if (rate < 1000) yield { stream: 'link', received, event: 'tick' };
    for (const mapping of mappings) {
      const { stream } = mapping;
      const offset = faulty && stream === 'feedback' ? FAULT.size : 0;
      const q = home.drives.map(
        (value, i) => value + (SWAY * Math.sin(10 * t + i) + (i === 0 ? offset : 0)) / mechanism.levers[i],
      );
      const sample: Sample = { stream, received, stamp: startedAt + t, seq, q };
      if (mapping.settings.format !== 'json') yield sample;
      else
        for (const { topic, payload } of mapping.encode(sample))
          yield* reader.read(topic, Buffer.from(payload), received);
    }
  }
}
