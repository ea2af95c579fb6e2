import { type DashboardBuilder, RowBuilder } from '@grafana/grafana-foundation-sdk/dashboard';
import type { PanelBuilder } from '@grafana/grafana-foundation-sdk/timeseries';
import {
  board,
  type Column,
  chart,
  colour,
  DASHED,
  envelope,
  findingList,
  OF_SESSION,
  overTime,
  withRoomLevels,
  withSelection,
} from './parts.ts';

/** Grafana's units for the drives that are stored in each unit. */
const TRAVEL = { mm: 'lengthmm', deg: 'degree' };
const EFFORT = { mm: 'forceN', deg: 'forceNm' };
const DRIVE_COLOURS = ['blue', 'orange', 'green', 'purple', 'yellow', 'red'];

function frameChart(title: string, description: string, unit: string, columns: Column[]): PanelBuilder {
  const query = overTime(columns, 'frame', OF_SESSION);
  return chart(title, description, { refId: 'A', query, alias: '$col' })
    .unit(unit)
    .overrideByName('warn', [colour('orange'), DASHED])
    .overrideByName('fail', [colour('red'), DASHED])
    .overrideByRegexp('(machine|deviation|conditioning).*', [colour('blue')])
    .overrideByRegexp('twin.*', [colour('green'), DASHED]);
}

function deviation(title: string, measure: string, unit: string): PanelBuilder {
  const description = 'The worst of each interval, and its tightest thresholds, which widen with speed.';
  return frameChart(title, description, unit, [
    ['max', `${measure}_deviation`, 'deviation'],
    ['min', `${measure}_warn`, 'warn'],
    ['min', `${measure}_fail`, 'fail'],
    ['max', `${measure}_closure`, "twin's own error"],
  ]).min(0);
}

function instrument(title: string, measure: string, unit: string): PanelBuilder {
  const description =
    'The lasting disagreement with the pose that the drives report. Empty without an outside instrument.';
  return frameChart(title, description, unit, [
    ['max', `instrument_${measure}`, 'deviation'],
    ['min', `instrument_${measure}_warn`, 'warn'],
    ['min', `instrument_${measure}_fail`, 'fail'],
  ]).min(0);
}

function coordinate(name: string, unit: string): PanelBuilder {
  const columns = [...envelope(name, 'machine'), ...envelope(`twin_${name}`, 'twin')];
  return frameChart(name, 'In a dry run, the machine is the command.', unit, columns).span(8).height(7);
}

/** A query for each unit that drives may have, so that each gets its own. A machine answers only one of them. */
function driveChart(title: string, description: string, columns: Column[], units?: typeof TRAVEL): PanelBuilder {
  const alias = '$col $tag_drive';
  const targets = (units ? Object.keys(units) : ['A']).map((refId) => {
    const where = units ? `${OF_SESSION} AND "unit" = '${refId}'` : OF_SESSION;
    return { refId, alias, query: overTime(columns, 'drive', where, 'drive') };
  });
  const panel = chart(title, description, ...targets);
  for (const [refId, value] of Object.entries(units ?? {})) panel.overrideByQuery(refId, [{ id: 'unit', value }]);
  DRIVE_COLOURS.forEach((name, i) => {
    panel.overrideByRegexp(`.* ${i + 1}`, [colour(name)]);
  });
  return panel;
}

export function machine(): DashboardBuilder {
  const conditioning = frameChart('Conditioning', 'The least of each interval. 0 is a singularity.', 'none', [
    ['min', 'conditioning', 'conditioning'],
    ['max', 'conditioning_warn', 'warn'],
    ['max', 'conditioning_fail', 'fail'],
  ]);
  const room = 'The nearest limit of any sort on each leg, in warning bands: below 1 warns, and below 0 fails.';
  const margin = 'The travel left to the nearest end stop, neighbour or stator edge.';
  const error = "The machine's position less the twin's.";
  const effort = 'As the drives report it, if they do.';
  return withSelection(board('machine', 'Machine', '5m'), 'one')
    .withRow(new RowBuilder('Deviation and limits'))
    .withPanel(deviation('Position deviation', 'position', TRAVEL.mm))
    .withPanel(deviation('Angle deviation', 'angle', TRAVEL.deg))
    .withPanel(conditioning.min(0))
    .withPanel(withRoomLevels(driveChart('Room to a limit', room, [['min', 'room', 'drive']]).unit('none')))
    .withRow(new RowBuilder('Drives'))
    .withPanel(driveChart('Drive error', error, envelope('error', 'drive'), TRAVEL))
    .withPanel(driveChart('Drive margin', margin, [['min', 'margin', 'drive']], TRAVEL))
    .withPanel(driveChart('Effort of the machine', effort, envelope('effort', 'drive'), EFFORT))
    .withPanel(
      driveChart('Effort of the twin', 'What the motion should take.', envelope('twin_effort', 'drive'), EFFORT),
    )
    .withRow(new RowBuilder('Twin against machine'))
    .withPanel(coordinate('x', TRAVEL.mm))
    .withPanel(coordinate('y', TRAVEL.mm))
    .withPanel(coordinate('z', TRAVEL.mm))
    .withPanel(coordinate('roll', TRAVEL.deg))
    .withPanel(coordinate('pitch', TRAVEL.deg))
    .withPanel(coordinate('yaw', TRAVEL.deg))
    .withPanel(findingList(OF_SESSION))
    .withRow(new RowBuilder('Outside instrument against drives'))
    .withPanel(instrument('Instrument position', 'position', TRAVEL.mm))
    .withPanel(instrument('Instrument angle', 'angle', TRAVEL.deg));
}
