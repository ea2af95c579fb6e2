// Holds what InfluxDB has against what was sent.
import type { Finding } from '../../src/records/finding.ts';
import { replay } from '../../src/runs/replay.ts';
import type { startInfluxd } from '../../test/support/influxd.ts';
import { RATE, STREAMS } from './machine.ts';

type Database = Awaited<ReturnType<typeof startInfluxd>>;
/** In Unix seconds. */
export type Gap = [from: number, to: number];

/** Seconds. A gap is told on the mirror's time axis, which trails the sender's stamps by the link's least delay. */
const SLACK = 0.05;
/** Seconds that are replayed on each side of the time in which no mirror ran. */
const AROUND = 2;
/** Seconds of samples in one query. */
const SLICE = 30;

/** A killed mirror reports nothing. It is a replay of the machine across that time which shows the gap. */
export async function replayAcross(database: Database, machine: string, [from, to]: Gap) {
  const findings: Finding[] = [];
  let startedAt = 0;
  await replay(machine, {
    fromInflux: database.url,
    from: new Date((from - AROUND) * 1000),
    to: new Date((to + AROUND) * 1000),
    follow(header) {
      startedAt = header.startedAt;
      return { finding: (finding) => void (finding.ongoing || findings.push(finding)) };
    },
  });
  return findings.map((finding) => ({ ...finding, gap: [startedAt + finding.start, startedAt + finding.end] as Gap }));
}

export async function storedFindings(database: Database) {
  const rows = await database.rows('SELECT * FROM finding');
  return rows.map((row) => ({ ...row, gap: [row.end_ms / 1000 - (row.end - row.start), row.end_ms / 1000] as Gap }));
}

/** The times in which the mirror could not write its session, as it has marked them. */
export async function storedOutages(database: Database): Promise<Gap[]> {
  const events = await database.rows(
    "SELECT event, detail, received FROM input WHERE stream = 'link' AND event =~ /^(down|up)$/",
  );
  return events.flatMap(({ detail, received }, i): Gap[] =>
    detail === '"not recorded"' ? [[received, events[i + 1].received]] : [],
  );
}

/** Puts every sample that was sent, of both streams, under one heading. `lost` lists the stretches that are not stored. */
export async function account(database: Database, startedAt: number, seconds: number, gaps: readonly Gap[]) {
  const totals = { sent: 0, storedOnce: 0, inGap: 0, storedTwice: 0, unaccounted: 0 };
  const lost: { stream: string; from: number; to: number }[] = [];
  const inGap = (time: number): boolean => gaps.some(([from, to]) => time >= from - SLACK && time <= to + SLACK);
  for (const stream of STREAMS) {
    const copies = new Uint8Array(seconds * RATE);
    const arrivals = new Float64Array(seconds * RATE);
    for (let from = Math.floor(startedAt) - SLICE; from < Date.now() / 1000; from += SLICE) {
      const when = `time >= ${from}s AND time < ${from + SLICE}s`;
      const [series] = await database.series(`SELECT seq FROM input WHERE stream = '${stream}' AND ${when}`);
      for (const [time, seq] of series?.values ?? []) {
        copies[seq]++;
        arrivals[seq] = time / 1000;
      }
    }
    let delay = 0;
    copies.forEach((count, seq) => {
      const stamp = startedAt + seq / RATE;
      totals.sent++;
      if (count > 0) {
        totals[count === 1 ? 'storedOnce' : 'storedTwice']++;
        delay = arrivals[seq] - stamp;
        return;
      }
      // A hole in the counter is told by the stamps, and a lost link by when the samples would have come.
      totals[inGap(stamp) || inGap(stamp + delay) ? 'inGap' : 'unaccounted']++;
      if (copies[seq - 1] !== 0) lost.push({ stream, from: seq / RATE, to: 0 });
      lost[lost.length - 1].to = seq / RATE;
    });
  }
  return { ...totals, lost };
}
