import { allOf, type RunHeader, type Sink } from '../records/sink.ts';
import { InputError } from '../text/input-error.ts';
import { printable, quote } from '../text/wording.ts';

/** Where a run's results go. */
export interface OutputOptions {
  /** The folder for the session file. Without it, none is written. */
  out?: string;
  /** The address of an InfluxDB server. It is fed from the session file, and so needs `out`. */
  influx?: string;
  /** The path of an HTML report. */
  html?: string;
  /** Hears when InfluxDB stops answering, and when it is back. By default this goes to standard error. */
  onNotice?(text: string): void;
}

function partBytes(): number | undefined {
  const text = process.env.PKM_TWIN_PART_MB;
  if (!text) return undefined;
  if (Number(text) > 0) return Number(text) * 1e6;
  throw new InputError(`PKM_TWIN_PART_MB is ${quote(text)}`, 'Give a number of megabytes above 0.');
}

/**
 * Opens everything that the options ask for, as one sink. Anything wrong with them is an InputError now. A disk that
 * fails later is an InputError from one of the sink's calls.
 */
export async function openOutputs(
  header: RunHeader,
  options: OutputOptions,
  extra: readonly Sink[] = [],
): Promise<Required<Sink>> {
  const { out, influx, html, onNotice = (text) => console.error(printable(text)) } = options;
  if (influx !== undefined && out === undefined)
    throw new InputError('InfluxDB is fed from the session file', 'Give a folder for it as `out`.');
  // What can be refused comes first, so that no file is left behind. The page is written last, with all warnings.
  const page = html === undefined ? [] : [(await import('../web/html-report.ts')).htmlReport(header, html)];
  if (out === undefined) return allOf([...extra, ...page]);
  const server =
    influx !== undefined && (await (await import('../storage/influx/connect.ts')).connectInflux(influx, 'write'));
  const { SessionWriter } = await import('../storage/session/writer.ts');
  const writer = new SessionWriter(header, out, { part: { bytes: partBytes() } });
  const forwarder = server
    ? [(await import('../storage/influx/forward.ts')).forwardSession(server, writer.path, onNotice)]
    : [];
  return allOf([writer, ...extra, ...forwarder, ...page, { close: () => writer.removeIfEmpty() }]);
}
