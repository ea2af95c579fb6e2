import { setImmediate, setTimeout } from 'node:timers/promises';
import { InputError } from '../../text/input-error.ts';
import { figure } from '../../text/wording.ts';
import { firstPartFrom } from '../session/description.ts';
import { type SessionPosition, SessionReader, type SessionRecord } from '../session/reader.ts';
import type { InfluxServer } from './client.ts';
import { SessionPoints } from './points.ts';
import { isNoteFor, noteUnsent, readUnsentNote, removeUnsentNote } from './unsent.ts';
import { ROUND, Uplink } from './uplink.ts';

/** Milliseconds between looks at a growing file. */
const LOOK_EVERY = 1000;
/** Records that may wait in memory while neither the disk nor the server takes them: some hours of a mirror. */
const MOST_UNRECORDED = 20_000;
/** The senders on a thread share one round of lines, to bound its memory. Each still gets over a second's worth at 1 kHz. */
const LEAST_SHARE = 4000;

let sendersOnThread = 0;

export interface Delivery {
  /** The session's tag. */
  session: string;
  points: number;
  /** What is not in InfluxDB and why, as a clause. Undefined if all is. */
  shortfall?: string;
}

export interface SendOptions {
  onNotice?(text: string): void;
  /** Keeps a note beside the session of how far it has been sent, and goes on from an earlier one. */
  resumable?: boolean;
  /** The file is complete already, as if `finish` had been called, but the server is waited for until it is. */
  complete?: boolean;
}

/** Sends a session file, which may still be growing. It is the queue: only one round of requests is ever in memory. */
export class Sender {
  private readonly server: InfluxServer;
  private readonly path: string;
  private readonly options: SendOptions;
  private readonly uplink: Uplink;
  private readonly ending = new AbortController();
  private unrecorded: SessionRecord[] = [];
  private stopAt = Infinity;

  /** `path` is that of any part of the session. */
  constructor(server: InfluxServer, path: string, options: SendOptions = {}) {
    this.server = server;
    this.path = path;
    this.options = options;
    this.uplink = new Uplink(server, path, options.onNotice ?? (() => {}));
    if (options.complete) this.ending.abort();
  }

  /** Says that the file will not grow any more. With `milliseconds`, no request is begun later than that. */
  finish(milliseconds = Infinity): void {
    this.stopAt = performance.now() + milliseconds;
    this.uplink.limitPatience();
    this.ending.abort();
  }

  /** Takes a record that could not be written to the file. It is sent once all that the file has is. */
  addUnrecorded(record: SessionRecord): void {
    if (this.unrecorded.length < MOST_UNRECORDED) this.unrecorded.push(record);
  }

  /** Resolves after `finish`, once all is stored or the server has stopped making progress. */
  async run(): Promise<Delivery> {
    const from = this.options.resumable ? readUnsentNote(this.path)?.from : undefined;
    const reader = new SessionReader(firstPartFrom(this.path, from?.part));
    sendersOnThread++;
    try {
      const { header, description } = reader;
      if (description.part > 1 && !description.before) {
        // Inputs are counted from the start of the session.
        const problem = 'a later part of format version 1 cannot be sent without the first';
        throw new InputError(problem, 'Put the first part beside it.', { file: reader.path });
      }
      const points = new SessionPoints(header, description);
      if (from) await passOver(points, reader, from);
      const shortfall = await this.sendAll(points, reader);
      return { session: reader.description.id, points: this.uplink.points, shortfall };
    } finally {
      sendersOnThread--;
      reader.close();
    }
  }

  private async sendAll(points: SessionPoints, reader: SessionReader): Promise<string | undefined> {
    const { uplink, server, path } = this;
    const where = `InfluxDB at ${server.url}`;
    for (let over = false; !over; ) {
      const unsent = `those from ${figure(points.status.duration)} s on are unsent`;
      const began = performance.now();
      if (began > this.stopAt) return `there was no time to send ${where} all points, so ${unsent}`;
      const ended = this.ending.signal.aborted;
      const caughtUp = this.fill(points, reader);
      over = caughtUp && (ended || reader.finished);
      if (over) points.end();
      if (!(await uplink.store(...points.take())))
        return `${where} stopped taking points (${uplink.outage}), so ${unsent}`;
      if (this.options.resumable) noteUnsent(path, server, reader.position);
      const pause = caughtUp && !over ? began + LOOK_EVERY - performance.now() : 0;
      if (pause > 0) await setTimeout(pause, undefined, { signal: this.ending.signal }).catch(() => {});
    }
    if (reader.missingPart) return `${reader.missingPart} is missing, so ${where} has only the parts before it`;
    if (isNoteFor(readUnsentNote(path) ?? {}, server)) removeUnsentNote(path);
    return uplink.refusal && `${where} refused some points (${uplink.refusal})`;
  }

  /** Reads until a round of requests is nearly full. Returns true if the file has no more for now. */
  private fill(points: SessionPoints, reader: SessionReader): boolean {
    // A chunk of a run that is faster than real time gives some thousand lines, and should not begin one more request.
    while (points.size < 0.8 * Math.max(LEAST_SHARE, ROUND / sendersOnThread)) {
      const records = reader.read();
      if (!records) {
        for (const record of this.unrecorded.splice(0)) points.add(record);
        return true;
      }
      points.addChunk(records, reader.currentPart);
    }
    return false;
  }
}

/** Reads up to a position without making lines, so that counts and times go on as they would have. */
async function passOver(
  points: SessionPoints,
  reader: SessionReader,
  { part, offset }: SessionPosition,
): Promise<void> {
  while (reader.position.part === part && reader.position.offset < offset) {
    const records = reader.read();
    if (!records) return;
    // The position may lie after the last chunk of its part.
    const { position } = reader;
    points.addChunk(records, reader.currentPart, position.part === part && position.offset <= offset);
    await setImmediate();
  }
}

/** Sends a whole session, also one that was cut. Points that are there already stay as they are. */
export async function sendSession(
  server: InfluxServer,
  path: string,
  onNotice?: (text: string) => void,
): Promise<{ session: string; points: number }> {
  const sender = new Sender(server, path, { onNotice });
  sender.finish();
  const { session, points, shortfall } = await sender.run();
  if (shortfall) throw new InputError(shortfall, 'Put that right, and send the session again.');
  return { session, points };
}
