import type { Report } from '../records/report.ts';
import type { OpenProgram } from './program.ts';

export interface FreeTurnOptions {
  /** Chooses the turn about the tool's axis, in place of the one that the program states. */
  freeTurn?: boolean;
}

/** The program as it is to be run, and what the report says of that. */
export async function turnIfAsked(
  opened: OpenProgram,
  { freeTurn }: FreeTurnOptions,
): Promise<[OpenProgram, Pick<Report, 'turn'>]> {
  if (!freeTurn) return [opened, {}];
  const { withFreeTurn } = await import('../pipeline/free-turn.ts');
  const { program, turn } = await withFreeTurn(opened.program, opened.machine);
  return [{ ...opened, program, trajectory: (period) => program.trajectory(period) }, { turn }];
}
