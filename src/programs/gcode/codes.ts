// The G and M codes that the reader knows. A G code is held as ten times its number, so that G59.1 is 591.
import { Refusal } from './refusal.ts';

/** A line may have one code of each group. */
const GROUPS = {
  motion: [0, 10, 20, 30, 800],
  action: [40, 100, 280, 281, 300, 301, 520, 530, 920, 921, 922, 923],
  plane: [170, 180, 190],
  distance: [900, 910],
  arcDistance: [901, 911],
  feedMode: [930, 940],
  units: [200, 210],
  toolLength: [430, 431, 490],
  system: [540, 550, 560, 570, 580, 590, 591, 592, 593],
  pathMode: [610, 611, 640],
  // These leave the path as it is.
  radiusCompensation: [400],
  cycleReturn: [980, 990],
  spindleMode: [960, 970],
  latheMode: [80],
};

export type Group = keyof typeof GROUPS;

const GROUP_OF = new Map(
  Object.entries(GROUPS).flatMap(([group, codes]) => codes.map((code) => [code, group as Group])),
);

const UNSUPPORTED: [from: number, to: number, what: string, cure: string][] = [
  [410, 421, 'cutter radius compensation', 'Let the CAM program offset the path.'],
  [700, 890, 'a canned cycle', 'Have the post-processor write the cycle out as G0 and G1 moves.'],
  [380, 385, 'a probing move, whose end is not known', 'Replace it with a G1 to the expected point of contact.'],
  [50, 53, 'a spline', 'Have the post-processor write lines and arcs.'],
  [330, 331, 'a move that follows the spindle', 'Replace it with a G1 at the feed that results.'],
  [950, 950, 'feed per revolution', 'Use G94 or G93.'],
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

export const ENDING_CODES = [2, 30];
/** The machine comes to rest for a pause, a pallet change, or a wait for input. */
export const STOPPING_CODES = [0, 1, 60, 66];
/** Spindle, coolant, overrides, tool change and outputs. */
export const HARMLESS_CODES = [3, 4, 5, 6, 7, 8, 9, 19, 48, 49, 50, 51, 52, 53, 61, 62, 63, 64, 65, 67, 68];
/** Subprograms, and restoring a saved modal state. */
export const PATH_CHANGING_CODES = [72, 73, 98, 99];
