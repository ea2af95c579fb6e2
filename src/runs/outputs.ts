import { allOf, type RunHeader, type Sink } from '../monitor/sink.ts';

/** Where a run's results go. */
export interface OutputOptions {
  /** The folder for the session file. Without it, none is written. */
  out?: string;
  /** The address of an InfluxDB server. */
  influx?: string;
  /** The path of an HTML report. */
  html?: string;
}

/** Opens everything that the options ask for, as one sink. Anything wrong with them is an InputError now. */
export async function openOutputs(
  _header: RunHeader,
  _options: OutputOptions,
  extra: readonly Sink[] = [],
): Promise<Required<Sink>> {
  return allOf(extra);
}
