// Detection against the size of the fault, as an SVG picture.
import type { Trial } from './rig.ts';
import { hasRightCause, isCaught, passesThreshold } from './score.ts';
import { inGroup, SIZE_GROUPS, shareOf } from './summary.ts';

const [WIDTH, HEIGHT] = [720, 420];
const AREA = { left: 60, right: 680, top: 70, bottom: 340 };
const SERIES = [
  { name: 'caught on the right drive', test: isCaught, colour: '#0072b2', dash: 'none' },
  { name: 'and with the right cause', test: hasRightCause, colour: '#009e73', dash: '7 4' },
  { name: 'plain following-error threshold', test: passesThreshold, colour: '#d55e00', dash: '2 4' },
];

const x = (group: number): number => AREA.left + ((group + 0.5) * (AREA.right - AREA.left)) / SIZE_GROUPS.length;
const y = (share: number): number => AREA.bottom - share * (AREA.bottom - AREA.top);
const text = (left: number, top: number, words: string, more = 'text-anchor="middle"'): string =>
  `<text x="${left.toFixed(1)}" y="${top.toFixed(1)}" ${more}>${words}</text>`;

export function plotOf(trials: readonly Trial[]): string {
  const groups = SIZE_GROUPS.map((_, group) => inGroup(trials, group));
  const grid = [0, 0.25, 0.5, 0.75, 1].flatMap((share) => [
    `<path d="M${AREA.left} ${y(share)}H${AREA.right}" stroke="#ddd"/>`,
    text(AREA.left - 8, y(share) + 4, `${100 * share} %`, 'text-anchor="end"'),
  ]);
  const labels = groups.flatMap(({ length }, group) => [
    text(x(group), AREA.bottom + 20, SIZE_GROUPS[group].label),
    text(x(group), AREA.bottom + 37, `${length} faults`, 'text-anchor="middle" fill="#666" font-size="11"'),
  ]);
  const lines = SERIES.flatMap(({ name, test, colour, dash }, index) => {
    const points = groups.flatMap((some, group) =>
      some.length > 0 ? [[x(group), y(shareOf(some, test))].map((value) => value.toFixed(1))] : [],
    );
    const pen = `fill="none" stroke="${colour}" stroke-width="2" stroke-dasharray="${dash}"`;
    const legend = AREA.left + 200 * index;
    return [
      `<polyline points="${points.join(' ')}" ${pen}/>`,
      ...points.map(([left, top]) => `<circle cx="${left}" cy="${top}" r="3.5" fill="${colour}"/>`),
      `<path d="M${legend} 48h26" ${pen}/>`,
      text(legend + 32, 52, name, 'text-anchor="start"'),
    ];
  });
  return `${[
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${HEIGHT}" font-family="sans-serif" font-size="13">`,
    `<rect width="${WIDTH}" height="${HEIGHT}" fill="white"/>`,
    text(AREA.left, 24, 'Faults found on simulated machines, after a fit', 'font-size="16" font-weight="bold"'),
    ...grid,
    ...labels,
    text(
      (AREA.left + AREA.right) / 2,
      HEIGHT - 16,
      "size of the fault, in multiples of the drive's largest healthy residual",
    ),
    ...lines,
    '</svg>',
  ].join('\n')}\n`;
}
