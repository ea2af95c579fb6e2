// The G codes that the reader knows. A code is held as ten times its number, so that G59.1 is 591.
import { Refusal } from './refusal.ts';

export const CYCLES = [730, 740, 810, 820, 830, 840, 850, 860, 870, 880, 890];
export const SPLINES = [50, 51, 52, 53];
/** G38.2 to G38.5, and the G31 of Fanuc and Haas. */
export const PROBES = [382, 383, 384, 385, 310];
/** G110 to G129, which Haas also calls G154 P1 to P20. */
export const HAAS_SYSTEMS = Array.from({ length: 20 }, (_, i) => 1100 + 10 * i);

/** A line may have one code of each group. */
const GROUPS = {
  motion: [0, 10, 20, 30, 800, ...CYCLES, ...SPLINES, ...PROBES],
  action: [40, 100, 280, 281, 300, 301, 520, 530, 920, 921, 922, 923],
  plane: [170, 180, 190],
  distance: [900, 910],
  arcDistance: [901, 911],
  feedMode: [930, 940, 950],
  units: [200, 210],
  toolLength: [430, 431, 432, 434, 440, 490, 2340],
  system: [540, 541, 550, 560, 570, 580, 590, 591, 592, 593, 1540, ...HAAS_SYSTEMS],
  rotation: [680, 690],
  pathMode: [610, 611, 640],
  exactStop: [90],
  smoothing: [1870],
  radiusCompensation: [400, 410, 411, 420, 421],
  cycleReturn: [980, 990],
  spindleMode: [960, 970],
  latheMode: [70, 80],
};

/** They cancel modes that are refused anyway (polar input, scaling, mirroring, modal calls, dynamic offsets), or limit look-ahead. */
export const WITHOUT_EFFECT = [150, 500, 501, 670, 1030, 2550];

export type Group = keyof typeof GROUPS;

const GROUP_OF = new Map(
  Object.entries(GROUPS).flatMap(([group, codes]) => codes.map((code) => [code, group as Group])),
);

const WRITE_OUT = 'Have the post-processor write it out as G0 to G3 moves.';
const UNSUPPORTED: [from: number, to: number, what: string, cure: string][] = [
  [700, 729, 'a lathe cycle', WRITE_OUT],
  [760, 760, 'threading, or fine boring', WRITE_OUT],
  [330, 331, 'a move that follows the spindle', 'Replace it with a G1 at the feed that results.'],
  [510, 511, 'scaling or mirroring', WRITE_OUT],
  [650, 661, 'a macro call', WRITE_OUT],
  [682, 684, 'a tilted work plane', 'Have the post-processor use G43.4, with A, B and C.'],
  [435, 435, 'a tool direction as a vector', 'Have the post-processor use G43.4, with A, B and C.'],
];

export const nameOf = (code: number): string => `G${code / 10}`;

export function groupOf(code: number): Group {
  const group = GROUP_OF.get(code);
  if (group) return group;
  const [, , what, cure] = UNSUPPORTED.find(([from, to]) => code >= from && code <= to) ?? [];
  throw new Refusal(
    `${nameOf(code)}${what ? ` (${what})` : ''} is not supported, and skipping it could change the path`,
    cure ?? 'Remove it if it does not move the machine, or write the move with G0 to G3.',
  );
}
