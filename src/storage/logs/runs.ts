// A logger that is started again, or logs that were joined, put several runs into one file.
import { figure } from '../../text/wording.ts';

/** Seconds that are put between two runs: enough that no sample of the one is taken for the other's. */
const PAUSE = 1;
/** So many rows in a row that rise from an earlier time are a new run, and no glitch. */
export const MOST_BACKWARDS = 50;
/** Fewer will do if they start where the last run did. */
const LEAST_RUN = 5;
/** The runs that are named in a note. */
const RUNS_NAMED = 8;

interface Timed {
  t: number;
  row: { line: number };
  /** Counted from 0. */
  run: number;
}

/** The runs of one log. Its streams are read apart, and share this so that each run is moved by the same time. */
export class Runs {
  /** For each run after the first: its first line, its time there, and the seconds that were added to its clock. */
  private readonly starts: { line: number; t: number; shift: number }[] = [];

  /** Numbers the entries by run, and moves each run to just after the one before. An entry may come numbered already. */
  *split<Entry extends Timed>(entries: Iterable<Entry>): Generator<Entry> {
    let [run, shift, marked] = [0, 0, 0];
    /** The run's first time, and its last two. One time that leaps forward must not put all that follow behind it. */
    let [first, before, last] = [Number.NaN, -Infinity, -Infinity];
    /** Rising entries from before those, which may yet turn out to be a glitch. */
    let behind: Entry[] = [];
    for (const entry of entries) {
      const isMarked = entry.run !== marked;
      marked = entry.run;
      const rises = entry.t >= (behind.at(-1)?.t ?? -Infinity);
      const isBehind = entry.t < before;
      if (!isBehind || !rises) yield* behind.splice(0).map((each) => ({ ...each, t: each.t + shift, run }));
      behind.push(entry);
      const [{ t, row }] = behind;
      const fromStart = behind.length >= LEAST_RUN && t <= first + (entry.t - t);
      if (isMarked || fromStart || behind.length >= MOST_BACKWARDS) {
        this.starts[run] ??= { line: row.line, t: last + shift + PAUSE, shift: last + shift + PAUSE - t };
        [shift, first] = [this.starts[run++].shift, t];
      } else if (isBehind) continue;
      first = Number.isNaN(first) ? t : first;
      [before, last] = [t === first ? entry.t : Math.min(last, entry.t), entry.t];
      for (const each of behind) yield run === 0 ? each : { ...each, t: each.t + shift, run };
      behind = [];
    }
    yield* behind.map((each) => ({ ...each, t: each.t + shift, run }));
  }

  /** `origin` is the time of the log's first row. */
  notes(origin: number): string[] {
    const { starts } = this;
    if (starts.length === 0) return [];
    const named = starts.slice(0, RUNS_NAMED).map(({ line, t }) => `line ${line} at ${figure(t - origin)} s`);
    const more = starts.length > named.length ? ` and ${starts.length - named.length} more` : '';
    return [
      `the log holds ${starts.length + 1} runs, which are taken one after another; a new one begins on ${named.join(', ')}${more}`,
    ];
  }
}
