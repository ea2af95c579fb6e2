import type { DataGap } from '../records/aligned-sample.ts';
import { NOT_RECORDED } from '../records/sample.ts';
import { figure } from '../text/wording.ts';
import type { Check, CheckContext } from './check.ts';
import type { Alarm } from './episodes.ts';

/** In rising order of how much they explain: an episode is described by the last that applies. */
const REASONS: Record<DataGap['reason'], string> = {
  lostSetpoints: 'setpoints are missing',
  noSetpoints: 'the machine moves with no setpoints: they do not arrive, or it does not hold',
  silentDrive: 'a drive that should be moving sends no feedback',
  feedback: 'feedback is missing',
  lostMessages: 'messages are missing',
  neverFeedback: 'no whole feedback has arrived, so nothing has been checked',
  overload: 'the twin cannot keep up, and samples are only recorded',
  offline: 'the machine cannot be heard',
  link: 'the broker cannot be reached',
  denied: 'alarms reach nobody',
};
const RANKS = Object.keys(REASONS);

/** Warns of data that is missing. One outage is one episode, whatever it takes with it. */
export class DataGapCheck implements Check {
  private readonly missing: Alarm;
  private readonly unpublished: Alarm;

  constructor({ log }: CheckContext) {
    this.missing = log.alarm('data-gap', 'missing');
    this.unpublished = log.alarm('data-gap', 'unpublished');
  }

  gap({ reason, from, to, drive, detail }: DataGap): void {
    const alarm = reason === 'denied' ? this.unpublished : this.missing;
    const start = Math.max(0, from);
    const span = Math.max(0, to - start);
    const badness = RANKS.indexOf(reason) + span / (1 + span);
    const why =
      detail === NOT_RECORDED ? 'this time was not recorded' : REASONS[reason] + (detail ? `: ${detail}` : '');
    const text = (): string => why + (span > 0 ? ` (${figure(span, 3)} s)` : '');
    const describe = () => ({ worst: span, limit: 0, unit: 's', drive, text: text() });
    if (alarm.finding) alarm.finding.start = Math.min(alarm.finding.start, Number(start.toFixed(6)));
    else alarm.raise(start, 0, 'warn', badness, describe);
    alarm.raise(start + span, 0, 'warn', badness, describe);
  }
}
