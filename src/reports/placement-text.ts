import type { Margin, PlacementReport } from '../records/placement.ts';
import { figure } from '../text/wording.ts';
import { reportText } from './run-text.ts';
import { tableLines } from './text-table.ts';

const MARGINS_SHOWN = 6;

const marginRow = ({ margin, unit, subject, line }: Margin): string[] => [
  subject,
  `${figure(Math.abs(margin), 3)} ${unit} ${margin < 0 ? 'over' : 'to spare'}`,
  line > 0 ? `line ${line}` : 'at the start',
];

export function placementText(report: PlacementReport, coloured = false): string {
  const { origin, free, margins, verdict } = report;
  const searched = new Intl.ListFormat('en-GB').format(free);
  const blocking = margins.filter(({ margin }) => margin < 0);
  let title = `The most margin, with ${searched} free, is at`;
  if (blocking.length > 0)
    title = `No origin was found at which the program fits, with ${searched} free. The closest is`;
  else if (verdict === 'fail')
    title = `The dry run fails even at the origin with the most margin, with ${searched} free:`;
  const shown = (blocking.length > 0 ? blocking : margins).slice(0, MARGINS_SHOWN);
  return [
    reportText(report, coloured),
    '',
    title,
    `  --origin=${origin.join(',')}`,
    ...(shown.length > 0
      ? [
          blocking.length > 0 ? 'What blocks it:' : 'What is tightest there:',
          ...tableLines(shown.map(marginRow)).map((line) => `  ${line}`),
        ]
      : []),
  ].join('\n');
}
