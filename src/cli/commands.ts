import { readFileSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { packageFile } from '../package-file.ts';
import { InputError } from '../text/input-error.ts';
import { printable } from '../text/wording.ts';

/** Only the command that is asked for is loaded. */
const COMMANDS: Record<string, [summary: string, load: () => Promise<{ define(command: Command): void }>]> = {
  'dry-run': ['check a program or a scenario before hardware sees it', () => import('./dry-run.ts')],
  mirror: ['follow live machines over MQTT', () => import('./mirror.ts')],
  listen: ["propose a machine file's mqtt section from what a broker carries", () => import('./listen.ts')],
  simulate: ['stand in for the hardware: take setpoints, publish feedback', () => import('./simulate.ts')],
  play: ["publish a program's setpoints in real time", () => import('./play.ts')],
  demo: ['watch a fault being caught, with nothing to set up', () => import('./demo.ts')],
  replay: ['run a stored session or a log through the twin again', () => import('./replay.ts')],
  view: ['show a session in the browser', () => import('./view.ts')],
  sessions: ['list stored sessions', () => import('./sessions.ts')],
  export: ['write a session as CSV, or send it to InfluxDB', () => import('./export.ts')],
  fit: ['write a machine file whose twin matches a healthy log', () => import('./fit.ts')],
  calibrate: ['write a machine file whose geometry matches measured poses', () => import('./calibrate.ts')],
  plan: ["write a program's timed setpoints", () => import('./plan.ts')],
  place: ['find the work origin at which a program has the most margin', () => import('./place.ts')],
  fk: ['the pose for drive positions', () => import('./fk.ts')],
  ik: ['the drive positions for a pose', () => import('./ik.ts')],
  workspace: ['map where the machine can go', () => import('./workspace.ts')],
  init: ['write a machine file to start from', () => import('./init.ts')],
};

const BAD_INPUT = 2;
const OUR_FAULT = 3;

async function main(args: string[]): Promise<void> {
  const { version } = JSON.parse(readFileSync(packageFile('package.json'), 'utf8')) as { version: string };
  const program = new Command('pkm-twin')
    .description('A digital twin for parallel-kinematics machines.')
    .version(version)
    .showHelpAfterError('Add --help to see the usage.')
    .addHelpText('after', '\nExit status: 0 for pass or warn, 1 for fail, 2 for bad input.')
    .exitOverride();
  const asked = args[0] === 'help' ? args[1] : args[0];
  for (const [name, [summary, load]] of Object.entries(COMMANDS)) {
    const command = program.command(name).description(summary);
    if (name === asked) (await load()).define(command);
  }
  await program.parseAsync(args, { from: 'user' });
}

// A reader such as `head` may close the pipe before all is printed.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

/** Awaited by main.ts, so that a command which never finishes cannot end with the status 0. */
export const finished = main(process.argv.slice(2)).catch((error: unknown) => {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : BAD_INPUT;
  } else if (error instanceof InputError) {
    console.error(`error: ${printable(error.message)}`);
    process.exitCode = BAD_INPUT;
  } else {
    const detail = process.env.PKM_TWIN_DEBUG
      ? error
      : `${printable(String(error))}\nSet PKM_TWIN_DEBUG=1 to see where.`;
    console.error('internal error:', detail);
    process.exitCode = OUR_FAULT;
  }
});
