import { type FitResult, fitMachine } from '../calibration/fit/fit.ts';
import type { Input } from '../records/sample.ts';
import { refuseOverwriting } from '../storage/overwriting.ts';
import { openRecording, type RecordingOptions } from '../storage/recording.ts';
import { writeLines } from '../storage/write-lines.ts';
import { InputError } from '../text/input-error.ts';

export interface FitOptions extends RecordingOptions {
  /** The machine file to write. */
  out: string;
  /** Hears the mapping that was proposed for a log. */
  onProposal?(mapping: string): void;
  /** Hears the share that is done, from 0 to 1, many times a second. */
  onProgress?(share: number): void;
}

/** Inputs between two reports of progress. */
const BATCH = 1000;

/** Writes a machine file whose twin matches a healthy session or log. */
export async function fitRecording(source: string, options: FitOptions): Promise<FitResult & { out: string }> {
  const { out, onProgress } = options;
  const recording = openRecording(source, options);
  refuseOverwriting(out, [source, options.map]);
  if (recording.header.targets)
    throw new InputError('this is a dry run, which has no feedback', 'Give the session of a mirror, or a log.', {
      file: source,
    });
  if (recording.proposal) options.onProposal?.(recording.proposal);
  let readings = 0;
  function* inputs(): Generator<Input> {
    let count = 0;
    for (const input of recording.inputs()) {
      if (++count % BATCH === 0) onProgress?.((readings + recording.progress()) / 2);
      yield input;
    }
    readings++;
  }
  const { fitted, result } = await fitMachine(recording.header.machine, inputs, { log: source, out });
  writeLines(out, [fitted.source.trimEnd()]);
  return { out, ...result, warnings: [...result.warnings, ...recording.warnings] };
}
