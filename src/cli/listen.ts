import { type Command, InvalidArgumentError } from 'commander';
import { type BrokerOptions, brokerName } from '../mqtt/connection.ts';
import { mqttSectionText } from '../reports/mqtt-section-text.ts';
import { listen } from '../runs/listen.ts';
import { loadMachine } from '../storage/machine-file.ts';
import { counted } from '../text/wording.ts';
import { addBrokerOptions } from './broker-options.ts';
import { abortOnSignals, notice, numberWithin } from './hardware-options.ts';
import { jsonOption, machineOption } from './options.ts';
import { printJson } from './terminal.ts';

type Flags = BrokerOptions & { machine: string; topic?: string[]; duration: number; json?: boolean };

function filters(text: string, earlier: string[] = []): string[] {
  if (/^((\+|[^/+#]*)\/)*(\+|#|[^/+#]*)$/.test(text) && text !== '') return [...earlier, text];
  throw new InvalidArgumentError(
    'Write it like cell/# or cell/+/actual: + stands for a whole level, and # for the rest.',
  );
}

async function run({ machine, topic = ['#'], json, ...options }: Flags): Promise<void> {
  const proposal = await listen(loadMachine(machine), {
    ...options,
    topic,
    signal: abortOnSignals(),
    onReady: () =>
      notice(`listening to ${brokerName(options.broker)} for ${options.duration} s; move the machine, and let it rest`),
  });
  if (json) printJson(proposal);
  // The empty line lets the section be appended to a file that does not end with a line break.
  else process.stdout.write(`\n${mqttSectionText(proposal)}`);
  const { length } = proposal.doubts;
  if (length > 0 && !json) notice(`before you use it, read the ${counted(length, 'line')} marked CHECK`);
}

export function define(command: Command): void {
  addBrokerOptions(command.addOption(machineOption().makeOptionMandatory()))
    .option('--topic <filter>', 'listen only there, such as cell/#; it can be repeated (default: #)', filters)
    .option('--duration <seconds>', 'how long to listen', numberWithin(0.1, 600), 5)
    .addOption(jsonOption())
    .addHelpText(
      'after',
      '\nIt publishes nothing. Example:\n  pkm-twin listen --machine mine.yaml --broker mqtt://localhost:1883',
    )
    .action(run);
}
