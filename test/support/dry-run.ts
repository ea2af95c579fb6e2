import { type DryRunOptions, dryRun } from '../../src/runs/dry-run.ts';
import { scratchFile } from './cli.ts';

export const scenarioFile = (keys: object) => scratchFile('scenario.json', JSON.stringify({ version: 1, ...keys }));

/** Dry-runs a scenario's moves, by default without physics. */
export const dryRunMoves = (machine: DryRunOptions['machine'], moves: object[], options: DryRunOptions = {}) =>
  dryRun(scenarioFile({ moves }), { machine, fidelity: 'kinematic', ...options });
