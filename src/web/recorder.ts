import { basename } from 'node:path';
import type { Finding } from '../records/finding.ts';
import type { Frame } from '../records/frame.ts';
import type { Report } from '../records/report.ts';
import type { LinkHealth } from '../records/sample.ts';
import type { RunHeader, Sink } from '../records/sink.ts';
import { History } from './history.ts';
import { base64Of, machineDataOf, type PageData, runDataOf } from './page-data.ts';
import { excerptOf } from './program-excerpt.ts';
import { AT, packRows, rowOf } from './row.ts';
import { overlayOf } from './workspace-data.ts';

/** A row takes 406 bytes in the page, so these take 6 MB at most. Code, program and workspace add under 3 MB. */
const ROWS = 14_500;

/** Follows a run, and gives the page of it at the end. */
export class PageRecorder implements Sink {
  private readonly header: RunHeader;
  private readonly history = new History(ROWS);

  constructor(header: RunHeader) {
    this.header = header;
  }

  frame(frame: Frame): void {
    this.history.add(rowOf(frame));
  }

  finding(finding: Finding): void {
    this.history.note({ ...finding });
  }

  health(health: LinkHealth): void {
    this.history.noteState(health);
  }

  finish(report?: Report): PageData {
    const { history } = this;
    const { machine, program } = this.header;
    history.settle();
    const episodes = [...history.episodes.values()];
    const ofFindings = (report?.findings ?? episodes).flatMap(({ line }) => line ?? []);
    const visited = history.rows.map((row) => row[AT.line]);
    // The file may be mailed, and the folders of its maker are nobody's business.
    const session = report?.session && basename(report.session);
    return {
      machine: machineDataOf(machine),
      run: {
        ...runDataOf(this.header),
        rows: base64Of(packRows(history.rows)),
        episodes,
        pauses: history.pauses,
        ending: { report: report && { ...report, session } },
        overlay: overlayOf(machine),
        program: program && excerptOf(program, ofFindings, visited),
      },
    };
  }
}
