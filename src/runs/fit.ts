import { resolve } from 'node:path';
import { type Excerpt, excerptsOf } from '../calibration/fit/excerpts.ts';
import { fitExcerpts, MOST_SECONDS } from '../calibration/fit/fit.ts';
import type { FitResult } from '../calibration/fit/result.ts';
import type { Input } from '../records/sample.ts';
import { fitHtml } from '../reports/fit-html.ts';
import { refuseOverwriting } from '../storage/overwriting.ts';
import { openRecording, type Recording, type RecordingOptions } from '../storage/recording.ts';
import { writeLines } from '../storage/write-lines.ts';
import { InputError } from '../text/input-error.ts';
import { figure } from '../text/wording.ts';

export interface FitOptions extends RecordingOptions {
  /** The machine file to write. */
  out: string;
  /** The web page to write, with each drive against its model. */
  html?: string;
  /** Hears each mapping that was proposed for a log. */
  onProposal?(mapping: string): void;
  /** Hears the share that is done, from 0 to 1. */
  onProgress?(share: number): void;
}

/** Inputs between two reports of progress. */
const BATCH = 1000;
/** The share of the progress bar that reading the logs takes. */
const READING = 0.2;

/** The machine is the one that is given, or else that of the first recording, which must then be a session. */
function openAll(sources: readonly string[], options: FitOptions): Recording[] {
  let { machine } = options;
  return sources.map((file) => {
    const recording = openRecording(file, { ...options, machine });
    if (recording.header.targets)
      throw new InputError('this is a dry run, which has no feedback', 'Give the session of a mirror, or a log.', {
        file,
      });
    machine = recording.header.machine;
    return recording;
  });
}

function* withProgress(recording: Recording, onProgress: (share: number) => void): Generator<Input> {
  let count = 0;
  for (const input of recording.inputs()) {
    if (++count % BATCH === 0) onProgress(recording.progress());
    yield input;
  }
}

/** Writes a machine file whose twin matches sessions or logs of the healthy machine. */
export async function fitRecordings(
  sources: readonly string[],
  options: FitOptions,
): Promise<FitResult & { out: string }> {
  const { out, html, onProgress } = options;
  const recordings = openAll(sources, options);
  const { machine } = recordings[0].header;
  refuseOverwriting(out, [...sources, options.map]);
  if (html !== undefined) refuseOverwriting(html, [...sources, options.map, machine.file]);
  if (html !== undefined && resolve(html) === resolve(out))
    throw new InputError('--html and --out name the same file', 'Choose another path.', { file: html });
  for (const proposal of new Set(recordings.flatMap(({ proposal }) => proposal ?? []))) options.onProposal?.(proposal);

  const excerpts: Excerpt[] = [];
  const notes: string[] = [];
  for (const [k, recording] of recordings.entries()) {
    const inputs = withProgress(recording, (share) => onProgress?.((READING * (k + share)) / sources.length));
    const kept = excerptsOf(machine, sources[k], inputs, MOST_SECONDS / sources.length);
    const long = `${figure(kept.skipped, 3)} s with less motion were left out; replay the whole log with the new file`;
    const remarks = [...(kept.skipped > 0 ? [long] : []), ...recording.warnings];
    excerpts.push(...kept.excerpts);
    notes.push(...remarks.map((remark) => (sources.length > 1 ? `${sources[k]}: ${remark}` : remark)));
  }
  const fit = await fitExcerpts(machine, excerpts, out, (share) => onProgress?.(READING + (1 - READING) * share));
  fit.result.warnings.push(...notes);
  writeLines(out, [fit.fitted.source.trimEnd()]);
  if (html !== undefined) writeLines(html, [fitHtml(fit, sources)]);
  return { out, ...fit.result };
}
