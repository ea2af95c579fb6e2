import { setTimeout } from 'node:timers/promises';
import { type InfluxServer, reasonOf, statusOf, writeLines } from './client.ts';

/** Lines in a request, as InfluxDB's manual advises. That is about 1.5 MB, and two seconds of a run at 1 kHz. */
const BATCH = 5000;
/** Requests under way at once. 3 Core holds each for up to a second, so one at a time could never catch up. */
const IN_FLIGHT = 6;
/** The lines that one call of `store` should be given at most. */
export const ROUND = BATCH * IN_FLIGHT;
/** Milliseconds between tries of a request that failed. */
const PAUSE = 1000;
/** Milliseconds after the end of a run for which a server that stores nothing is tried again. */
export const PATIENCE = 10_000;
/** Refused requests that are spent on finding the bad lines of one batch. That is enough for twenty or more. */
const MOST_SPLITS = 200;

/** 1.x and 2.x say so when they have stored the good lines of a request. 3 Core stores none on the route that we use. */
const PARTLY_STORED = /partial write:/;

/** Bad lines are likely to be of one measurement, so the measurements are parted first. */
function split(lines: string[]): string[][] {
  const measurementOf = (line: string): string => line.slice(0, line.indexOf(','));
  const names = [...new Set(lines.map(measurementOf))];
  if (names.length > 1) return names.map((name) => lines.filter((line) => measurementOf(line) === name));
  return [lines.slice(0, lines.length >> 1), lines.slice(lines.length >> 1)];
}

/** Gets lines into InfluxDB, through outages and past the lines that it refuses. */
export class Uplink {
  points = 0;
  /** The last reason for a request that failed, while it is being tried again, and for points that were refused. */
  outage?: string;
  refusal?: string;
  private readonly server: InfluxServer;
  private readonly path: string;
  private readonly onNotice: (text: string) => void;
  /** When the run ended, or the server last took a request after that. */
  private waitingSince = Infinity;

  /** `path` is that of the session, for the notices. */
  constructor(server: InfluxServer, path: string, onNotice: (text: string) => void) {
    this.server = server;
    this.path = path;
    this.onNotice = onNotice;
  }

  /** From now on, a server that makes no progress is given up on. */
  limitPatience(): void {
    this.waitingSince = performance.now();
  }

  /**
   * Tries until the lines are stored or refused for good. Returns false if patience runs out first. Requests may
   * overtake each other, so `last` are sent only when all others are in, unless one request holds them all.
   */
  async store(lines: string[], last: string[]): Promise<boolean> {
    if (lines.length + last.length <= BATCH) return this.storeBatch([...lines, ...last]);
    const batches = Array.from({ length: Math.ceil(lines.length / BATCH) }, (_, i) =>
      this.storeBatch(lines.slice(i * BATCH, (i + 1) * BATCH)),
    );
    return (await Promise.all(batches)).every(Boolean) && this.storeBatch(last);
  }

  private async storeBatch(lines: string[], splits = { left: MOST_SPLITS }): Promise<boolean> {
    while (lines.length > 0) {
      try {
        await writeLines(this.server, lines);
        this.points += lines.length;
        break;
      } catch (error) {
        const [status, reason] = [statusOf(error), reasonOf(error)];
        if (status === 400 || status === 413 || status === 422) {
          if (lines.length > 1 && (status === 413 || (!PARTLY_STORED.test(reason) && splits.left-- > 0))) {
            for (const piece of split(lines)) if (!(await this.storeBatch(piece, splits))) return false;
          } else this.noteRefusal(reason);
          break;
        }
        this.noteOutage(reason);
        if (performance.now() - this.waitingSince > PATIENCE) return false;
        await setTimeout(PAUSE);
      }
    }
    if (lines.length === 0) return true;
    this.noteOutage(undefined);
    if (Number.isFinite(this.waitingSince)) this.limitPatience();
    return true;
  }

  /** Such as of points older than the bucket keeps. Trying again would only hold up those that follow. */
  private noteRefusal(reason: string): void {
    // Once the run is over, its report says so.
    if (!this.refusal && !Number.isFinite(this.waitingSince))
      this.onNotice(`InfluxDB refuses some points of ${this.path} (${reason}); the others are sent`);
    this.refusal = reason;
  }

  private noteOutage(reason: string | undefined): void {
    if (reason && !this.outage) this.onNotice(`InfluxDB takes no points (${reason}); they wait in ${this.path}`);
    if (!reason && this.outage) this.onNotice('InfluxDB takes points again');
    this.outage = reason;
  }
}
