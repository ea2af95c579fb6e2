import { unitSize } from '../geometry/units.ts';
import type { Machine } from '../machine/machine.ts';
import { readScenario } from '../programs/scenario/schema.ts';
import { readSteps } from '../programs/scenario/steps.ts';
import { InputError } from '../text/input-error.ts';
import { textSource } from '../text/text-source.ts';
import { quote } from '../text/wording.ts';
import { checkProgram } from './check-program.ts';
import type { OpenProgram } from './program.ts';

/** The widest swing: as a share of the longest link, and in radians. It is halved until the machine can do it. */
const SWING = { length: 0.1, angle: 0.12 };
const HALVINGS = 6;
const FREQUENCY = 0.25;

function swaying(machine: Machine, scale: number, seconds: number): OpenProgram {
  const length = (scale * SWING.length * machine.home.size) / unitSize(machine.units, 'length');
  const angle = (scale * SWING.angle) / unitSize(machine.units, 'angle');
  const quarter = Math.PI / 2 / unitSize(machine.units, 'angle');
  const onlyFree = (values: object): object =>
    Object.fromEntries(
      Object.entries(values).filter(([key]) => machine.mechanism.freeCoordinates.some((name) => name === key)),
    );
  const sine = onlyFree({ x: length, y: length, yaw: angle, z: length / 2, roll: angle / 2 });
  const moves = [{ sine, phase: onlyFree({ y: quarter, yaw: quarter }), frequency: FREQUENCY, time: seconds }];
  const source = textSource('demo', JSON.stringify({ version: 1, moves }));
  const document = readScenario([...source.lines()].join('\n'), source.name);
  const program = readSteps(document, source.name, machine, { angles: 'rpy' });
  return { machine, source, program, trajectory: (period) => program.trajectory(period) };
}

/** A program in which the platform circles about home, as widely as it can with no finding. */
export async function demoProgram(machine: Machine, seconds: number): Promise<OpenProgram> {
  let problem = '';
  for (let i = 0; i <= HALVINGS; i++) {
    const program = swaying(machine, 2 ** -i, seconds);
    const [finding] = (await checkProgram(program, { fidelity: 'kinematic' })).findings;
    if (!finding) return program;
    problem = finding.message;
  }
  throw new InputError(
    `${quote(machine.name)} has no room to move about its home: ${problem}`,
    'Give it a home that is clear of its limits.',
  );
}
