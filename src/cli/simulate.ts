import type { Command } from 'commander';
import { ConfigurationTracker } from '../machine/configuration-tracker.ts';
import { FAULT_KINDS, type Fault, faultText, parseFault } from '../machine/fault.ts';
import type { Machine } from '../machine/machine.ts';
import { brokerName } from '../mqtt/connection.ts';
import { FIDELITIES, STEP } from '../records/fidelity.ts';
import { type SimulateOptions, simulate } from '../runs/simulate.ts';
import { loadMachine } from '../storage/machine-file.ts';
import { InputError } from '../text/input-error.ts';
import { figure } from '../text/wording.ts';
import { addBrokerOptions } from './broker-options.ts';
import { abortOnSignals, notice, numberWithin, rateOption } from './hardware-options.ts';
import { findingPrinter } from './live-findings.ts';
import { fidelityOption, jsonOption, machineOption, numberList, positiveNumber } from './options.ts';
import { addPageOptions, openPage, type PageFlags } from './page-options.ts';
import { printJson } from './terminal.ts';

type Flags = SimulateOptions & PageFlags & { machine?: string; scenario?: string; fault?: Fault[]; json?: boolean };

const FAULT_HELP = `
A fault is KIND:drive=N,at=SECONDS,until=SECONDS,size=X. Times count from the first setpoint.
  offset:drive=3,at=2,size=1.5     the drive reads 1.5 mm or degrees too much
  stall:drive=3,at=2,until=4       it stands still
  lag:drive=3,size=0.05            it trails by 0.05 s
  backlash:drive=3,size=1          it has 1 mm or degree of play
  slip:drive=3,at=2,size=1.5       its encoder slips, and its own loop hides that
  drift:drive=3,at=2,size=0.2      its reading gains 0.2 mm or degrees a second
  scale:drive=3,size=0.05          its reading moves 5 % too far
  oscillation:drive=3,size=0.5     it swings by 0.5 mm or degrees, at 8 Hz or frequency=HZ
  glitch:drive=3,at=2,size=20      one sample of its reading is 20 mm or degrees off
  dropout:drive=3,at=2,until=2.2   its reading is not updated
  friction:drive=3,at=2,size=20    it takes 20 N or N m more to move
  rod:drive=3,at=2,size=0.5        its rod grows by 0.5 mm, which only an instrument sees
  lost-effort:drive=3,at=2,size=5  it has only 5 N or N m left
  payload:at=2,size=10             the platform carries 10 kg more
  drop:at=2,until=3,size=0.5       half of the feedback is lost`;

export function define(command: Command): void {
  addBrokerOptions(command.addOption(machineOption()))
    .option('--scenario <file>', 'take the machine, the start and the faults from a scenario')
    .option('--start <pose>', 'where the machine stands at first (default: home)', numberList(6))
    .option('--fault <fault>', `${FAULT_KINDS.join(', ')}; see below; repeat it for several`, addFault)
    .option('--noise <size>', "the standard deviation of each encoder's noise", numberWithin(0, 1e6))
    .option('--resolution <size>', 'one count of each encoder', numberWithin(0, 1e6))
    .option('--delay <seconds>', 'from taking a sample to publishing it', numberWithin(0, 10))
    .option('--seed <number>', 'of the noise and of dropped messages (default: 1)', numberWithin(0, 2 ** 32 - 1))
    .addOption(rateOption('feedback messages', 1))
    .option('--immediate', 'go to each setpoint as it arrives, for a controller that closes a loop')
    .option('--duration <seconds>', 'end after this long (default: on Ctrl-C)', positiveNumber)
    .addOption(fidelityOption(FIDELITIES.filter((level) => level !== 'kinematic')))
    .addOption(jsonOption())
    .addHelpText('after', FAULT_HELP);
  addPageOptions(command).action(run);
}

const addFault = (text: string, earlier: Fault[] = []): Fault[] => [...earlier, parseFault(text)];

async function subjectOf(flags: Flags): Promise<{ machine: Machine; start?: ConfigurationTracker; faults?: Fault[] }> {
  if (flags.scenario === undefined) {
    if (flags.machine !== undefined) return { machine: loadMachine(flags.machine) };
    throw new InputError('no machine is named', 'Add --machine or --scenario.');
  }
  const { openProgram } = await import('../runs/program.ts');
  const { machine, scenario, trajectory } = openProgram(flags.scenario, { machine: flags.machine });
  const path = trajectory(STEP);
  const first = path.next();
  const start = first && new ConfigurationTracker(machine).follow(first.values, path.format);
  return { machine, start, faults: scenario?.faults };
}

async function run(flags: Flags): Promise<void> {
  const { machine, start, faults = [] } = await subjectOf(flags);
  const signal = abortOnSignals();
  const page = await openPage(flags);
  try {
    const report = await simulate(machine, {
      ...flags,
      start: flags.start ?? start,
      faults: [...faults, ...(flags.fault ?? [])],
      signal,
      sinks: (header) => [{ finding: findingPrinter() }, ...(page ? [page.follow(header)] : [])],
      onReady: () => notice(`ready: simulating ${machine.name} on ${brokerName(flags.broker)}`),
      onFault: (fault, active) => notice(`fault ${active ? 'begins' : 'ends'}: ${faultText(fault)}`),
      onNotice: notice,
    });
    if (flags.json) return printJson(report);
    notice([`published ${report.samples} samples in ${figure(report.duration)} s`, ...report.warnings].join('; '));
  } finally {
    await page?.close();
  }
}
