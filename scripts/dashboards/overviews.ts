// The dashboards that show several machines at once.
import * as bargauge from '@grafana/grafana-foundation-sdk/bargauge';
import { ReduceDataOptionsBuilder, VizOrientation } from '@grafana/grafana-foundation-sdk/common';
import * as dashboard from '@grafana/grafana-foundation-sdk/dashboard';
import * as statetimeline from '@grafana/grafana-foundation-sdk/statetimeline';
import type { PanelBuilder } from '@grafana/grafana-foundation-sdk/timeseries';
import {
  board,
  builtIn,
  type Column,
  chart,
  DATASOURCE,
  EACH_FINDING,
  findingList,
  GAP,
  list,
  OF_SESSION,
  overTime,
  raw,
  VERDICTS,
  withLevels,
  withRoomLevels,
  withSelection,
} from './parts.ts';

/** The pace of the measurements `status` and `link`. */
const INTERVAL = '1s';

function timeline(title: string, description: string, query: string, states: dashboard.ValueMap) {
  return new statetimeline.PanelBuilder()
    .title(title)
    .description(description)
    .datasource(DATASOURCE)
    .withTarget(raw({ refId: 'A', query, alias: '$tag_machine' }))
    .interval(INTERVAL)
    .spanNulls(GAP)
    .mappings([states])
    .colorScheme(new dashboard.FieldColorBuilder().mode(dashboard.FieldColorModeId.Fixed).fixedColor('gray'))
    .span(24)
    .height(6);
}

/** Of a field that is 0 or 1. Any 0 shows, however far it is zoomed out. */
function onOrOff(
  title: string,
  description: string,
  [measurement, field]: [string, string],
  where: string,
  [off, on]: [string, string],
  offColour = 'red',
) {
  return timeline(title, description, overTime([['min', field, field]], measurement, where, 'machine'), {
    type: dashboard.MappingType.ValueToText,
    options: { 0: { text: off, color: offColour }, 1: { text: on, color: 'green' } },
  });
}

/** Makes charts of one measurement, with a line for each machine and column. */
function byMachine(measurement: string, where: string) {
  return (title: string, description: string, unit: string, ...columns: Column[]): PanelBuilder => {
    const query = overTime(columns, measurement, where, 'machine');
    const alias = columns.length > 1 ? '$tag_machine: $col' : '$tag_machine';
    return chart(title, description, { refId: 'A', query, alias }).unit(unit).interval(INTERVAL);
  };
}

export function fleet(): dashboard.DashboardBuilder {
  const where = `${OF_SESSION} AND "run" =~ /^$run$/`;
  const status = byMachine('status', where);
  const run = new dashboard.CustomVariableBuilder('run')
    .label('kind of run')
    .values('mirror,dry-run,replay,simulate')
    .current({ text: 'mirror', value: 'mirror' });
  const machines = list(
    'Machines',
    'Each at the time that it was last heard of. The verdict is that of its whole session.',
    `SELECT last("level") AS "now", "verdict", "findings", "session" FROM "status" WHERE ${where} AND $timeFilter GROUP BY "machine"`,
  );
  const levels = overTime([['max', 'level', 'level']], 'status', where, 'machine');
  const deviation = status('Deviation', 'As a share of the fail threshold.', 'percentunit', [
    'max',
    'deviation_share',
    'share',
  ]);
  const conditioning = status('Conditioning', 'As a share of its value at home.', 'percentunit', [
    'min',
    'conditioning_share',
    'share',
  ]);
  const room = status('Room to a limit', 'In warning bands: below 1 warns, and below 0 fails.', 'none', [
    'min',
    'room',
    'room',
  ]);
  const enabled = 'A machine is compared with its twin only while it is enabled. Blank without mqtt.enabled.';
  return withSelection(board('fleet', 'Fleet', '1h').withVariable(run), 'any')
    .withPanel(machines.height(6))
    .withPanel(timeline('Alarms', 'The worst finding under way. Blank where nothing ran.', levels, VERDICTS))
    .withPanel(onOrOff('Enabled', enabled, ['status', 'enabled'], where, ['disabled', 'enabled'], 'gray'))
    .withPanel(withLevels(deviation, 'transparent', { value: 1, color: 'red' }).min(0).span(8))
    .withPanel(conditioning.min(0).span(8))
    .withPanel(withRoomLevels(room).span(8))
    .withPanel(findingList(where));
}

export function findings(): dashboard.DashboardBuilder {
  const query = `SELECT count("id") FROM "finding" WHERE ${OF_SESSION} AND ${EACH_FINDING} GROUP BY "kind"`;
  const kinds = new bargauge.PanelBuilder()
    .title('Findings by kind')
    .description('The number of episodes.')
    .datasource(DATASOURCE)
    .withTarget(raw({ refId: 'A', query, alias: '$tag_kind' }))
    .reduceOptions(new ReduceDataOptionsBuilder().calcs(['lastNotNull']))
    .orientation(VizOrientation.Horizontal)
    .colorScheme(new dashboard.FieldColorBuilder().mode(dashboard.FieldColorModeId.Fixed).fixedColor('blue'))
    .displayName(builtIn('__field.labels.kind'))
    .unit('none')
    .min(0)
    .span(6)
    .height(9);
  const sessions = list(
    'Sessions',
    'Each at its last moment within the time range, with its figures until then.',
    `SELECT last("duration") AS "duration", "verdict", "findings", "samples" FROM "status" WHERE ${OF_SESSION} AND $timeFilter GROUP BY "machine", "run", "session"`,
  ).overrideByName('duration', [{ id: 'unit', value: 's' }]);
  return withSelection(board('findings', 'Findings and sessions', '24h'), 'any')
    .refresh('30s')
    .withPanel(sessions.span(18))
    .withPanel(kinds)
    .withPanel(findingList(OF_SESSION).height(16));
}

export function link(): dashboard.DashboardBuilder {
  const health = byMachine('link', OF_SESSION);
  const rates: Column[] = [
    ['min', 'setpoint_rate', 'setpoints'],
    ['min', 'feedback_rate', 'feedback'],
  ];
  const delays: Column[] = [
    ['max', 'latency', 'latency'],
    ['max', 'jitter', 'jitter'],
  ];
  const faults = ['lost', 'duplicates', 'reordered', 'malformed'].map((field): Column => ['max', field, field]);
  return withSelection(board('link', 'Link health', '1h'), 'any')
    .withPanel(
      onOrOff('Broker connection', 'Blank where no mirror ran.', ['link', 'connected'], OF_SESSION, ['down', 'up']),
    )
    .withPanel(
      onOrOff('Publishing', "Whether the broker passes on the mirror's alarms.", ['link', 'publishing'], OF_SESSION, [
        'denied',
        'allowed',
      ]).span(12),
    )
    .withPanel(
      onOrOff('Recording', 'Whether the session file is being written.', ['status', 'recording'], OF_SESSION, [
        'stopped',
        'recording',
      ]).span(12),
    )
    .withPanel(health('Message rate', 'The least of each interval.', 'hertz', ...rates).min(0))
    .withPanel(health('Age of feedback', 'The time since the last message.', 's', ['max', 'age', 'age']).min(0))
    .withPanel(health('Latency', 'From stamp to arrival, with any offset between the clocks.', 's', ...delays))
    .withPanel(health('Bad messages', 'Totals since the start of the session.', 'none', ...faults).min(0))
    .withPanel(findingList(`${OF_SESSION} AND "kind" = 'data-gap'`).title('Gaps'));
}
