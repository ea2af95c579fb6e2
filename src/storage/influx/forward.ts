import type { Report } from '../../records/report.ts';
import { firstPartFrom } from '../session/description.ts';
import type { SessionRecord } from '../session/reader.ts';
import type { InfluxServer } from './client.ts';
import { startJob } from './forward-thread.ts';
import type { Order, Outcome } from './forward-worker.ts';
import { exportCommand, noteUnsent, readUnsentNote } from './unsent.ts';

/** Milliseconds after which the user is told why the command has not ended. */
const LONG_WAIT = 3000;
/** Milliseconds after which a job that has broken off is started again. It goes on from the session's note. */
const RESTART_AFTER = 60_000;

export interface Forwarder {
  /** Takes a record that could not be written to the file. */
  addUnrecorded(record: SessionRecord): void;
  /** Call it after the file's writer is closed. What is unsent by then is told in the report's warnings. */
  close(report?: Report): Promise<void>;
}

/**
 * Sends a session file to InfluxDB as it grows, from another thread, so that no database can hold up the run.
 * With `backlogOf`, it also sends what earlier runs of the machine of that name have left unsent in the same folder.
 */
export function forwardSession(
  server: InfluxServer,
  path: string,
  onNotice?: (text: string) => void,
  backlogOf?: string,
): Forwarder {
  noteUnsent(path, server);
  let restart: NodeJS.Timeout | undefined;
  let order: (order: Order) => void;
  const start = (): Promise<Outcome> =>
    new Promise((resolve) => {
      order = startJob({ server, path, backlogOf }, (news) => {
        if ('notice' in news) return onNotice?.(news.notice);
        if (!('error' in news)) return resolve(news);
        const shortfall = `sending to InfluxDB broke off (${news.error}), so points are unsent`;
        onNotice?.(shortfall);
        resolve({ shortfall, warnings: [] });
        restart = setTimeout(() => {
          ended = start();
        }, RESTART_AFTER).unref();
      });
    });
  let ended = start();
  return {
    addUnrecorded: (record) => order(record),
    async close(report) {
      clearTimeout(restart);
      order('finish');
      const timer = setTimeout(() => onNotice?.('sending the rest of the session to InfluxDB'), LONG_WAIT);
      const { shortfall, warnings } = await ended;
      clearTimeout(timer);
      clearTimeout(restart);
      report?.warnings.push(...warnings);
      if (!shortfall) return;
      const advice =
        backlogOf !== undefined && readUnsentNote(path)
          ? ' The next mirror of this machine will send them. Or send'
          : ' Send';
      const warning = `${shortfall}.${advice} them with: ${exportCommand(firstPartFrom(path), server.url)}`;
      if (report) report.warnings.push(warning);
      else onNotice?.(warning);
    },
  };
}
