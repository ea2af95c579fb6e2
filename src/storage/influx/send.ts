import { setTimeout } from 'node:timers/promises';
import { InputError } from '../../text/input-error.ts';
import { figure } from '../../text/wording.ts';
import { partPath } from '../session/description.ts';
import { SessionReader } from '../session/reader.ts';
import { type InfluxServer, reasonOf, statusOf, writeLines } from './client.ts';
import { SessionPoints } from './points.ts';

/** Lines in a request, as InfluxDB's manual advises. That is about 1.5 MB, and two seconds of a run at 1 kHz. */
const BATCH = 5000;
/** Milliseconds between looks at a growing file, and between tries of a request that failed. */
const PAUSE = 1000;
/** Milliseconds after the end of a run for which a server that stores nothing is tried again. */
const PATIENCE = 10_000;

export interface Delivery {
  /** The session's tag. */
  session: string;
  points: number;
  /** What is not in InfluxDB and why, as a clause. Undefined if all is. */
  shortfall?: string;
}

/** Sends a session file, which may still be growing. It is the queue: only one batch is ever in memory. */
export class Sender {
  private readonly server: InfluxServer;
  private readonly path: string;
  private readonly onNotice: (text: string) => void;
  private readonly ending = new AbortController();
  /** When the run ended, or the server last took a request after that. */
  private waitingSince = Infinity;
  private points = 0;
  /** The last reason for a request that failed, while it is being tried again, and for points that were refused. */
  private outage?: string;
  private refusal?: string;

  constructor(server: InfluxServer, path: string, onNotice: (text: string) => void = () => {}) {
    this.server = server;
    this.path = path;
    this.onNotice = onNotice;
  }

  /** Says that the file will not grow any more. */
  finish(): void {
    this.waitingSince = performance.now();
    this.ending.abort();
  }

  /** Resolves after `finish`, once all is stored or the server has stopped making progress. */
  async run(): Promise<Delivery> {
    const reader = new SessionReader(this.path);
    try {
      const shortfall = await this.sendAll(reader);
      return { session: reader.description.id, points: this.points, shortfall };
    } finally {
      reader.close();
    }
  }

  private async sendAll(reader: SessionReader): Promise<string | undefined> {
    const points = new SessionPoints(reader.header, reader.description);
    const where = `InfluxDB at ${this.server.url}`;
    for (let over = false, storedUntil = 0; !over; storedUntil = points.status.duration) {
      const ended = this.ending.signal.aborted;
      const caughtUp = fill(points, reader);
      over = caughtUp && (ended || reader.finished);
      if (over) points.end();
      if (!(await this.store(points.take()))) {
        return `${where} stopped taking points (${this.outage}), so those from ${figure(storedUntil)} s on are unsent`;
      }
      if (caughtUp && !over) await setTimeout(PAUSE, undefined, { signal: this.ending.signal }).catch(() => {});
    }
    if (reader.missingPart) return `${reader.missingPart} is missing, so ${where} has only the parts before it`;
    return this.refusal && `${where} refused some points (${this.refusal})`;
  }

  /** Tries until the lines are stored or refused for good. Returns false if patience runs out first. */
  private async store(lines: string[]): Promise<boolean> {
    while (lines.length > 0) {
      try {
        await writeLines(this.server, lines);
        this.points += lines.length;
        break;
      } catch (error) {
        const status = statusOf(error);
        if (status === 413 && lines.length > 1) {
          const half = lines.length >> 1;
          return (await this.store(lines.slice(0, half))) && this.store(lines.slice(half));
        }
        // Such as points older than the bucket keeps. Trying again would only hold up those that follow.
        if (status === 400 || status === 413 || status === 422) {
          this.refusal = reasonOf(error);
          break;
        }
        this.noteOutage(reasonOf(error));
        if (performance.now() - this.waitingSince > PATIENCE) return false;
        await setTimeout(PAUSE);
      }
    }
    this.noteOutage(undefined);
    if (this.ending.signal.aborted) this.waitingSince = performance.now();
    return true;
  }

  private noteOutage(reason: string | undefined): void {
    if (reason && !this.outage) this.onNotice(`InfluxDB takes no points (${reason}); they wait in ${this.path}`);
    if (!reason && this.outage) this.onNotice('InfluxDB takes points again');
    this.outage = reason;
  }
}

/** Reads until a batch is full. Returns true if the file has no more for now. */
function fill(points: SessionPoints, reader: SessionReader): boolean {
  do {
    const records = reader.read();
    if (!records) return true;
    for (const record of records) points.add(record);
  } while (points.size < BATCH);
  return false;
}

/** Sends a whole session, also one that was cut. Points that are there already stay as they are. */
export async function sendSession(
  server: InfluxServer,
  path: string,
  onNotice?: (text: string) => void,
): Promise<{ session: string; points: number }> {
  // Inputs are counted from the start of the session, so a later part cannot be sent by itself.
  const sender = new Sender(server, /\.part\d+\.mcap$/i.test(path) ? partPath(path, 1) : path, onNotice);
  sender.finish();
  const { session, points, shortfall } = await sender.run();
  if (shortfall) throw new InputError(shortfall, 'Put that right, and send the session again.');
  return { session, points };
}
