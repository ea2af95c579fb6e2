import type { Report } from '../records/report.ts';
import { allOf, type RunHeader, type Sink } from '../records/sink.ts';
import type { Forwarder } from '../storage/influx/forward.ts';
import type { KeepLimits } from '../storage/keep-limits.ts';
import { InputError } from '../text/input-error.ts';
import { printable, quote } from '../text/wording.ts';

/** Where a run's results go. */
export interface OutputOptions {
  /** The folder for the session file. Without it, none is written. */
  out?: string;
  /** The address of an InfluxDB server. It is fed from the session file, and so needs `out`. */
  influx?: string;
  /** For a mirror: what the folder may hold. Without it, nothing is deleted. */
  keep?: KeepLimits;
  /** How many mirrors write to the folder, if more than one. */
  writers?: number;
  /** The path of an HTML report. */
  html?: string;
  /** Hears when the disk or InfluxDB fails, and when it is back. By default this goes to standard error. */
  onNotice?(text: string): void;
}

export interface Outputs extends Required<Sink> {
  /** False while the session of a mirror cannot be written. */
  isRecording(): boolean;
}

function partBytes(): number | undefined {
  const text = process.env.PKM_TWIN_PART_MB;
  if (!text) return undefined;
  if (Number(text) > 0) return Number(text) * 1e6;
  throw new InputError(`PKM_TWIN_PART_MB is ${quote(text)}`, 'Give a number of megabytes above 0.');
}

/**
 * Opens everything that the options ask for, as one sink. Anything wrong with them is an InputError now. A disk that
 * fails later is an InputError from one of the sink's calls, except in a mirror, which goes on without it.
 */
export async function openOutputs(
  header: RunHeader,
  options: OutputOptions,
  extra: readonly Sink[] = [],
): Promise<Outputs> {
  const { out, influx, html, keep, writers, onNotice = (text) => console.error(printable(text)) } = options;
  if (influx !== undefined && out === undefined)
    throw new InputError('InfluxDB is fed from the session file', 'Give a folder for it as `out`.');
  // What can be refused comes first, so that no file is left behind. The page is written last, with all warnings.
  const page = html === undefined ? [] : [(await import('../web/html-report.ts')).htmlReport(header, html)];
  const isRecording = (): boolean => true;
  if (out === undefined) return { ...allOf([...extra, ...page]), isRecording };
  const forward = influx === undefined ? undefined : await forwarding(header, influx, onNotice);
  if (header.run === 'mirror') {
    const { MirrorRecorder } = await import('../storage/mirror-recorder.ts');
    const recorder = new MirrorRecorder(header, out, { keep, writers, partBytes: partBytes(), onNotice, forward });
    const sinks = [recorder, ...extra, { close: (report?: Report) => recorder.closeForwarder(report) }, ...page];
    return { ...allOf(sinks), isRecording: () => recorder.recording };
  }
  const { SessionWriter } = await import('../storage/session/writer.ts');
  const writer = new SessionWriter(header, out, { part: { bytes: partBytes() } });
  const forwarder = forward ? [forward(writer.path)] : [];
  return { ...allOf([writer, ...extra, ...forwarder, ...page, { close: () => writer.removeIfEmpty() }]), isRecording };
}

/** Checks the server, and gives the function that starts sending it a session. */
async function forwarding(
  { run, machine }: RunHeader,
  address: string,
  onNotice: (text: string) => void,
): Promise<(path: string) => Forwarder> {
  const server = await (await import('../storage/influx/connect.ts')).connectInflux(address, 'write');
  const { forwardSession } = await import('../storage/influx/forward.ts');
  return (path) => forwardSession(server, path, onNotice, run === 'mirror' ? machine.name : undefined);
}
