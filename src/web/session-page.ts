import type { Report } from '../records/report.ts';
import { shortcomingsOf } from '../storage/recording.ts';
import { SessionReader } from '../storage/session/reader.ts';
import type { PageData } from './page-data.ts';
import { PageRecorder } from './recorder.ts';

/** The page of a session as it was recorded, with nothing simulated again. It may be cut short, or still growing. */
export function sessionPage(path: string): PageData {
  const reader = new SessionReader(path);
  try {
    const recorder = new PageRecorder(reader.header);
    let report: Report | undefined;
    for (const record of reader.records(['frame', 'finding', 'health', 'report'])) {
      if (record.type === 'frame') recorder.frame(record.frame);
      else if (record.type === 'finding') recorder.finding(record.finding);
      else if (record.type === 'health') recorder.health(record.health);
      else if (record.type === 'report') report = record.report;
    }
    report?.warnings.push(...shortcomingsOf(reader));
    return recorder.finish(report);
  } finally {
    reader.close();
  }
}
