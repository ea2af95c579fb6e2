// What the dashboards are built from. The SDK has no builder for InfluxDB, so its targets are typed here.
import type { Builder, Dataquery } from '@grafana/grafana-foundation-sdk/cog';
import * as common from '@grafana/grafana-foundation-sdk/common';
import * as dashboard from '@grafana/grafana-foundation-sdk/dashboard';
import * as table from '@grafana/grafana-foundation-sdk/table';
import * as timeseries from '@grafana/grafana-foundation-sdk/timeseries';

export const DATASOURCE = { type: 'influxdb', uid: '$datasource' };
const TAG = 'pkm-twin';

export const OF_MACHINE = '"machine" =~ /^$machine$/';
export const OF_SESSION = `${OF_MACHINE} AND "session" =~ /^$session$/`;

/** One of Grafana's own variables, in the form that may be followed by a letter. */
export const builtIn = (name: string): string => `\${${name}}`;

const [FROM, TO] = [builtIn('__from'), builtIn('__to')];

/**
 * A finding is stored at its start, so `$timeFilter` would hide one that began before the window and lasts into it.
 * A long one goes on in a new point every 12 hours, so a day is far enough to look back.
 */
const OVERLAPS = `time >= ${FROM}ms - 1d AND time <= ${TO}ms AND "end_ms" >= ${FROM}`;
/** Of the points of a long finding, only the last that is in view. Those that have a successor have the id 0. */
export const EACH_FINDING = `${OVERLAPS} AND ("id" > 0 OR "end_ms" >= ${TO})`;

export interface Target {
  refId: string;
  query: string;
  alias?: string;
  resultFormat?: 'time_series' | 'table';
}

export const raw = (target: Target): Builder<Dataquery> => ({
  build: () => ({ rawQuery: true, resultFormat: 'time_series', ...target, _implementsDataqueryVariant() {} }),
});

/** Only a selector may thin out a series. A mean would flatten a spike as the chart is zoomed out. */
export type Column = [selector: 'max' | 'min', field: string, name: string];

export function overTime(columns: Column[], measurement: string, where: string, by?: string): string {
  const list = columns.map(([selector, field, name]) => `${selector}("${field}") AS "${name}"`).join(', ');
  const groups = by ? `, "${by}"` : '';
  return `SELECT ${list} FROM "${measurement}" WHERE ${where} AND $timeFilter GROUP BY time($__interval)${groups} fill(null)`;
}

/** Both edges of a signed value. The lower one is left out of the legend. */
export const envelope = (field: string, name: string): Column[] => [
  ['max', field, name],
  ['min', field, `${name} (least)`],
];

export const colour = (fixedColor: string): dashboard.DynamicConfigValue => ({
  id: 'color',
  value: { mode: 'fixed', fixedColor },
});

export const DASHED: dashboard.DynamicConfigValue = { id: 'custom.lineStyle', value: { fill: 'dash', dash: [8, 8] } };

/** Milliseconds without a point after which a line breaks. The slowest series has a point each second. */
export const GAP = 3000;

export function chart(title: string, description: string, ...targets: Target[]): timeseries.PanelBuilder {
  return new timeseries.PanelBuilder()
    .title(title)
    .description(description)
    .datasource(DATASOURCE)
    .targets(targets.map(raw))
    .span(12)
    .height(8)
    .spanNulls(GAP)
    .legend(
      new common.VizLegendOptionsBuilder()
        .showLegend(true)
        .displayMode(common.LegendDisplayMode.List)
        .placement(common.LegendPlacement.Bottom),
    )
    .tooltip(new common.VizTooltipOptionsBuilder().mode(common.TooltipDisplayMode.Multi).sort(common.SortOrder.None))
    .overrideByRegexp('.*\\(least\\).*', [
      { id: 'custom.hideFrom', value: { legend: true, tooltip: false, viz: false } },
    ]);
}

/** Draws dashed lines at `steps`. `base` is the colour below the first. */
export function withLevels(
  panel: timeseries.PanelBuilder,
  base: string,
  ...steps: dashboard.Threshold[]
): timeseries.PanelBuilder {
  const thresholds = new dashboard.ThresholdsConfigBuilder()
    .mode(dashboard.ThresholdsMode.Absolute)
    .steps([{ value: null, color: base }, ...steps]);
  return panel
    .thresholds(thresholds)
    .thresholdsStyle(new common.GraphThresholdsStyleConfigBuilder().mode(common.GraphThresholdsStyleMode.Dashed));
}

export const withRoomLevels = (panel: timeseries.PanelBuilder): timeseries.PanelBuilder =>
  withLevels(panel, 'transparent', { value: 0, color: 'red' }, { value: 1, color: 'orange' });

const VERDICT_COLOURS = { pass: 'green', warn: 'orange', fail: 'red' };

/** For a verdict or a severity, and for the field `level`, which counts them from 0. */
export const VERDICTS: dashboard.ValueMap = {
  type: dashboard.MappingType.ValueToText,
  options: Object.fromEntries(
    Object.entries(VERDICT_COLOURS).flatMap(([text, color], level) => [
      [text, { text, color }],
      [level, { text, color }],
    ]),
  ),
};

export function list(title: string, description: string, query: string): table.PanelBuilder {
  return new table.PanelBuilder()
    .title(title)
    .description(description)
    .datasource(DATASOURCE)
    .withTarget(raw({ refId: 'A', query, resultFormat: 'table' }))
    .span(24)
    .height(9)
    .overrideByRegexp('(now|verdict|severity)', [
      { id: 'mappings', value: [VERDICTS] },
      { id: 'custom.cellOptions', value: { type: 'color-text' } },
    ])
    .overrideByName('machine', [linkToMachine('machine')])
    .overrideByName('session', [linkToMachine('machine', 'session')]);
}

function linkToMachine(...variables: string[]): dashboard.DynamicConfigValue {
  const values = variables.map((name) => `var-${name}=${builtIn(`__data.fields.${name}:percentencode`)}`);
  const url = `/d/${TAG}-machine?${[builtIn('__url_time_range'), builtIn('datasource:queryparam'), ...values].join('&')}`;
  return { id: 'links', value: [{ title: 'Open the machine', url }] };
}

export function findingList(where: string): table.PanelBuilder {
  const columns = '"machine", "severity", "kind", "drive", "cause", "ongoing", "message", "session"';
  const query = `SELECT ${columns} FROM "finding" WHERE ${where} AND ${EACH_FINDING} ORDER BY time DESC LIMIT 500`;
  const description = 'The latest 500 episodes, each at its start, or at its latest 12 hours if it is longer.';
  return list('Findings', description, query).overrideByName('message', [{ id: 'custom.minWidth', value: 600 }]);
}

function tagVariable(name: string, where: string): dashboard.QueryVariableBuilder {
  return new dashboard.QueryVariableBuilder(name)
    .datasource(DATASOURCE)
    .query(`SHOW TAG VALUES FROM "status" WITH KEY = "${name}" WHERE ${where}`)
    .refresh(dashboard.VariableRefresh.OnTimeRangeChanged)
    .sort(dashboard.VariableSort.AlphabeticalAsc);
}

const anyOf = (variable: dashboard.QueryVariableBuilder): dashboard.QueryVariableBuilder =>
  variable.multi(true).includeAll(true).allValue('.*').current({ text: 'All', value: '$__all' });

/** The variables `machine` and `session`, and their findings and disabled times as bands across every chart. */
export function withSelection(board: dashboard.DashboardBuilder, machines: 'one' | 'any'): dashboard.DashboardBuilder {
  const machine = tagVariable('machine', '$timeFilter');
  return board
    .withVariable(machines === 'any' ? anyOf(machine) : machine)
    .withVariable(anyOf(tagVariable('session', `${OF_MACHINE} AND $timeFilter`)))
    .annotation(findingMarks('Failures', 'fail'))
    .annotation(findingMarks('Warnings', 'warn'))
    .annotation(bands('Disabled', 'gray', 'disabled', '"state" AS "title", "state" AS "text", "machine"', OF_SESSION));
}

function findingMarks(name: string, severity: 'warn' | 'fail'): dashboard.AnnotationQueryBuilder {
  const columns = '"check" AS "title", "message" AS "text", "kind", "machine"';
  return bands(name, VERDICT_COLOURS[severity], 'finding', columns, `${OF_SESSION} AND "severity" = '${severity}'`);
}

function bands(
  name: string,
  iconColor: string,
  measurement: string,
  columns: string,
  where: string,
): dashboard.AnnotationQueryBuilder {
  const target = {
    refId: 'Anno',
    query: `SELECT ${columns}, "end_ms" AS "timeEnd" FROM "${measurement}" WHERE ${where} AND ${OVERLAPS} ORDER BY time DESC LIMIT 500`,
    fromAnnotations: true,
    // Grafana puts the measurement before each column's name. It looks for these two by their whole names.
    titleColumn: `${measurement}.title`,
    timeEndColumn: `${measurement}.timeEnd`,
    textColumn: 'text',
    tagsColumn: 'kind,machine',
  };
  return new dashboard.AnnotationQueryBuilder()
    .name(name)
    .datasource(DATASOURCE)
    .iconColor(iconColor)
    .target(raw(target));
}

export function board(name: string, title: string, span: string): dashboard.DashboardBuilder {
  const others = new dashboard.DashboardLinkBuilder('pkm-twin')
    .type(dashboard.DashboardLinkType.Dashboards)
    .tags([TAG])
    .keepTime(true);
  return new dashboard.DashboardBuilder(title)
    .uid(`${TAG}-${name}`)
    .tags([TAG])
    .time({ from: `now-${span}`, to: 'now' })
    .refresh('5s')
    .tooltip(dashboard.DashboardCursorSync.Crosshair)
    .link(others)
    .withVariable(new dashboard.DatasourceVariableBuilder('datasource').label('data source').type('influxdb'));
}
