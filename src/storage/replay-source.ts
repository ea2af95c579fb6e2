// What a replay reads, and with which machine.
import { parseDocument } from 'yaml';
import type { Machine, Tolerances } from '../machine/machine.ts';
import { parseMachine } from '../machine/parse.ts';
import type { Input } from '../records/sample.ts';
import type { Target } from '../records/target.ts';
import { InputError } from '../text/input-error.ts';
import type { LogOptions } from './logs/log.ts';
import { loadMachine } from './machine-file.ts';
import { openRecording, type Recording, withMachine } from './recording.ts';

export interface SourceOptions extends LogOptions {
  /** A built-in name, a file or a machine. Needed for a log. Otherwise it replaces the machine that was recorded. */
  machine?: string | Machine;
  /** Replaces tolerances of the machine, by their keys in its file: `{ 'position.fail': 0.5 }`. */
  tolerance?: Readonly<Record<string, number>>;
  /** The address of an InfluxDB server. The source is then the name of a session or of a machine there. */
  fromInflux?: string;
  /** The part to replay: seconds on the recording's own axis, or dates. */
  from?: number | Date;
  to?: number | Date;
}

export interface Source extends Omit<Recording, 'inputs' | 'targets'> {
  /** Targets if the header has `targets`, and otherwise inputs. They can be read once. */
  pages: AsyncIterable<Iterable<Input | Target>> | Iterable<Iterable<Input | Target>>;
}

/** The change is made in the machine's text, so that the replay's own session says what it was held against. */
function withTolerances(machine: Machine, tolerances: SourceOptions['tolerance'] = {}): Machine {
  if (Object.keys(tolerances).length === 0) return machine;
  const document = parseDocument(machine.source);
  let stated: Record<string, object | number> = document.toJS().tolerances ?? {};
  for (const [path, value] of Object.entries(tolerances)) {
    const [key, level] = path.split('.');
    if (!level && typeof machine.tolerances[key as keyof Tolerances] === 'object')
      throw new InputError(`--tolerance: ${key} has two levels`, `Give ${key}.warn or ${key}.fail.`);
    stated = { ...stated, [key]: level ? { ...(stated[key] as object), [level]: value } : value };
  }
  document.set('tolerances', stated);
  try {
    return { ...parseMachine(document.toString(), machine.file), name: machine.name };
  } catch (error) {
    throw error instanceof InputError ? new InputError(`--tolerance: ${error.problem}`, error.cure) : error;
  }
}

async function openInflux(url: string, name: string, options: SourceOptions, machine?: Machine): Promise<Source> {
  if (options.map !== undefined || options.rate !== undefined)
    throw new InputError('--map and --rate are for CSV logs', 'Leave them out.');
  const { connectInflux } = await import('./influx/connect.ts');
  const { readInflux } = await import('./influx/read.ts');
  const { isSessionName } = await import('./session/description.ts');
  const { from, to } = options;
  const selection = isSessionName(name) ? { session: name, from, to } : { machine: name, from, to };
  const { header, pages, warnings } = await readInflux(await connectInflux(url, 'read'), selection);
  return { header: machine ? withMachine(header, machine, name) : header, pages, warnings, progress: () => 0 };
}

function openFile(path: string, { map, rate }: LogOptions, machine?: Machine): Source {
  const recording = openRecording(path, { machine, map, rate });
  return Object.assign(recording, { pages: [recording.header.targets ? recording.targets() : recording.inputs()] });
}

export async function openSource(source: string, options: SourceOptions): Promise<Source> {
  const { fromInflux } = options;
  const machine = typeof options.machine === 'string' ? loadMachine(options.machine) : options.machine;
  const opened =
    fromInflux === undefined
      ? openFile(source, options, machine)
      : await openInflux(fromInflux, source, options, machine);
  opened.header = { ...opened.header, machine: withTolerances(opened.header.machine, options.tolerance) };
  return opened;
}
