import { statSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { InputError } from '../../text/input-error.ts';
import { firstPartFrom, partPath, partsOf } from '../session/description.ts';
import { PartReader } from '../session/part-reader.ts';
import type { InfluxServer } from './client.ts';
import { Sender } from './send.ts';
import { exportCommand, isNoteFor, readUnsentNote, removeUnsentNote, unsentSessions } from './unsent.ts';
import { PATIENCE } from './uplink.ts';

/** Milliseconds. A running mirror writes four times a second or more, so a file that is unchanged for this long is left over. */
const ABANDONED_AFTER = 2000;

function stateOf(session: string): string {
  const last = partPath(session, partsOf(session).at(-1) ?? 1);
  return `${last} ${statSync(last, { throwIfNoEntry: false })?.size}`;
}

function machineOf(session: string): string {
  const part = new PartReader(firstPartFrom(session));
  part.close();
  return part.description.machine.name;
}

/** Sends what earlier runs of one machine have left unsent in a folder, as after a kill or a long outage. */
export class Backlog {
  private readonly server: InfluxServer;
  private readonly onNotice: (text: string) => void;
  private sender?: Sender;
  private stopAt = Infinity;

  constructor(server: InfluxServer, onNotice: (text: string) => void) {
    this.server = server;
    this.onNotice = onNotice;
  }

  /** The mirror is ending. What is not sent in a few seconds more is left for the next. */
  finish(): void {
    this.stopAt = performance.now() + PATIENCE;
    this.sender?.finish(PATIENCE);
  }

  /** `own` is the session of the present run. Returns a warning for each session that is not sent whole. */
  async run(own: string, machine: string): Promise<string[]> {
    const others = unsentSessions(dirname(own)).filter((session) => session !== own);
    const before = others.map(stateOf);
    if (others.length > 0) await setTimeout(ABANDONED_AFTER);
    const warnings: string[] = [];
    for (const session of others.filter((each, i) => stateOf(each) === before[i])) {
      const warning = await this.send(session, machine).catch((error: unknown) => {
        if (error instanceof InputError) return `an earlier session cannot be sent to InfluxDB: ${error.message}`;
        throw error;
      });
      if (!warning) continue;
      this.onNotice(warning);
      warnings.push(warning);
    }
    return warnings;
  }

  private async send(session: string, machine: string): Promise<string | undefined> {
    const { server, onNotice } = this;
    const note = readUnsentNote(session);
    if (!note) return undefined;
    if (!partsOf(session).some((part) => part >= (note.from?.part ?? 1))) {
      removeUnsentNote(session);
      return undefined;
    }
    if (machineOf(session) !== machine) return undefined;
    const path = firstPartFrom(session);
    if (!isNoteFor(note, server)) {
      return `${path} was not sent whole to the bucket ${note.bucket} at ${note.url}. Send it with: ${exportCommand(path, String(note.url))}`;
    }
    onNotice(`sending InfluxDB what an earlier run left unsent: ${path}`);
    this.sender = new Sender(server, path, { onNotice, resumable: true, complete: true });
    if (Number.isFinite(this.stopAt)) this.sender.finish(this.stopAt - performance.now());
    const { shortfall } = await this.sender.run();
    if (shortfall) return `of the earlier session ${path}, ${shortfall}`;
    onNotice(`InfluxDB now has the rest of ${path}`);
    return undefined;
  }
}
