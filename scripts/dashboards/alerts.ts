// Alert rules, in the format of Grafana's file provisioning. Each fires separately for each machine.
import { stringify } from 'yaml';

/** From dashboards/. */
export const ALERTS_FILE = 'provisioning/alerting/pkm-twin.yaml';

/** As in provisioning/datasources/influxdb.yaml. A rule cannot use a dashboard's variable. */
const DATASOURCE_UID = 'pkm-twin';
const EXPRESSION = '__expr__';

interface Rule {
  uid: string;
  title: string;
  summary: string;
  /** What is selected from the measurement `status`, and how its intervals are made. */
  select: string;
  interval: string;
  fill: 'none' | '0';
  /** How far back the query looks. */
  seconds: number;
  reducer: 'max' | 'last';
  firesIf: [comparison: 'gt' | 'lt', level: number];
  /** The state if no mirror has reported at all. */
  noDataState: 'OK' | 'Alerting';
  for: string;
}

const RULES: Rule[] = [
  {
    uid: 'failing',
    title: 'A machine has a failing finding',
    summary: '{{ $labels.machine }} has a finding of severity fail.',
    // `level` is the worst of each second, so even a failure of one sample is seen.
    ...{ select: 'max("level")', interval: '10s', fill: 'none', seconds: 120, reducer: 'max' },
    ...{ firesIf: ['gt', 1], noDataState: 'OK', for: '0s' },
  },
  {
    uid: 'silent',
    title: 'A mirror has gone silent',
    summary: 'The mirror of {{ $labels.machine }} has sent InfluxDB nothing for three minutes.',
    // Only a machine with points in range gives a series, so the range is a day. Its last minute has only just begun.
    ...{ select: 'moving_average(count("level"), 3)', interval: '1m', fill: '0', seconds: 86_400, reducer: 'last' },
    ...{ firesIf: ['lt', 0.1], noDataState: 'Alerting', for: '1m' },
  },
  {
    uid: 'not-recording',
    title: 'A mirror is not recording',
    summary: 'The mirror of {{ $labels.machine }} cannot write its session file. Its disk may be full.',
    ...{ select: 'min("recording")', interval: '10s', fill: 'none', seconds: 120, reducer: 'last' },
    ...{ firesIf: ['lt', 1], noDataState: 'OK', for: '0s' },
  },
];

function ruleOf({ uid, title, summary, select, interval, fill, seconds, reducer, firesIf, ...states }: Rule): object {
  const query = `SELECT ${select} FROM "status" WHERE "run" = 'mirror' AND $timeFilter GROUP BY time(${interval}), "machine" fill(${fill})`;
  const step = (refId: string, datasourceUid: string, model: object): object => ({
    refId,
    datasourceUid,
    relativeTimeRange: { from: seconds, to: 0 },
    model: { refId, ...model },
  });
  const evaluator = { type: firesIf[0], params: [firesIf[1]] };
  return {
    uid: `pkm-twin-${uid}`,
    title,
    condition: 'C',
    data: [
      step('A', DATASOURCE_UID, { rawQuery: true, resultFormat: 'time_series', query }),
      step('B', EXPRESSION, { type: 'reduce', expression: 'A', reducer, settings: { mode: 'dropNN' } }),
      step('C', EXPRESSION, { type: 'threshold', expression: 'B', conditions: [{ evaluator }] }),
    ],
    ...states,
    execErrState: 'Error',
    annotations: { summary },
  };
}

export function alertRules(): string {
  const groups = [{ orgId: 1, name: 'pkm-twin', folder: 'pkm-twin', interval: '30s', rules: RULES.map(ruleOf) }];
  return `# Generated from scripts/dashboards/alerts.ts by \`npm run generate\`.\n${stringify({ apiVersion: 1, groups }, { lineWidth: 0 })}`;
}
