// As much of LinuxCNC's INI and HAL files as it takes to learn the values that they give to HAL pins.

import { InputError, type Place } from '../../text/input-error.ts';
import { plainNumber } from '../../text/number.ts';
import { quote } from '../../text/wording.ts';

/** A file's text. `open` gives a file that it names, or nothing if that is not there. */
export interface ConfigFile {
  name: string;
  text: string;
  open(path: string): ConfigFile | undefined;
  /** A path that it names, as one that holds from any folder. */
  locate(path: string): string;
}

/** A line, or a value on one. */
export interface Entry extends Place {
  text: string;
}

/** Files may include files. Real configurations have a dozen, and one that includes itself never ends. */
const MOST_FILES = 100;

/** Reads files line by line, joining lines that end in a backslash, and following the includes that match `include`. */
export class LineReader {
  /** The files that were named but are not there. */
  readonly missing: string[] = [];
  private files = 0;

  *read(file: ConfigFile, include: RegExp): Generator<Entry> {
    const lines = file.text.split('\n');
    for (let i = 0; i < lines.length; i++) {
      const line = i + 1;
      const parts = [lines[i].trim()];
      while (parts[parts.length - 1].endsWith('\\') && i + 1 < lines.length) parts.push(lines[++i].trim());
      const entry = { file: file.name, line, text: parts.map((part) => part.replace(/\\$/, '')).join(' ') };
      const named = include.exec(entry.text)?.[1];
      if (named) yield* this.follow(file, { ...entry, text: named }, include);
      else yield entry;
    }
  }

  /** Reads the file that an entry of `from` names. */
  *follow(from: ConfigFile, path: Entry, include: RegExp): Generator<Entry> {
    if (++this.files > MOST_FILES) {
      throw new InputError(`more than ${MOST_FILES} files are included`, 'Check that no file includes itself.', path);
    }
    const file = from.open(path.text);
    if (file) yield* this.read(file, include);
    else this.missing.push(path.text);
  }
}

/** The values of an INI file. Of a key that is repeated, LinuxCNC takes the first. */
export class Ini {
  private readonly values = new Map<string, Entry[]>();

  constructor(file: ConfigFile, reader: LineReader) {
    let section = '';
    for (const entry of reader.read(file, /^#INCLUDE\s+(\S+)/)) {
      section = /^\[([^\]]*)\]/.exec(entry.text)?.[1].trim() ?? section;
      const key = /^([\w.-]+)\s*=/.exec(entry.text);
      if (!key) continue;
      const name = `${section}]${key[1]}`.toUpperCase();
      if (!this.values.has(name)) this.values.set(name, []);
      this.values.get(name)?.push({ ...entry, text: entry.text.slice(key[0].length).trim() });
    }
  }

  all(section: string, key: string): Entry[] {
    return this.values.get(`${section}]${key}`.toUpperCase()) ?? [];
  }

  /** Without a comment after it. */
  get(section: string, key: string): Entry | undefined {
    const [entry] = this.all(section, key);
    const text = entry?.text.split(/[#;]/)[0].trim();
    return text ? { ...entry, text } : undefined;
  }
}

export function numberIn(entry: Entry): number {
  const value = plainNumber(entry.text);
  if (Number.isFinite(value)) return value;
  throw new InputError(`${quote(entry.text)} is not a number`, 'Write a plain number, like -22.95.', entry);
}

export const HAL_INCLUDE = /^source\s+(\S+)/;
export const isIni = ({ text }: ConfigFile): boolean => /^[ \t]*\[\w+\][ \t]*([#;].*)?$/m.test(text);

/** The HAL commands of an INI file, in the order in which LinuxCNC runs them. Of its own library, only the deltas' files set geometry. */
export function* halCommandsOf(file: ConfigFile, ini: Ini, reader: LineReader): Generator<Entry> {
  for (const stage of ['', 'POSTGUI_']) {
    for (const entry of ini.all('HAL', `${stage}HALFILE`)) {
      const [path] = entry.text.split(/\s/);
      if (!path || (path.startsWith('LIB:') && !/delta/.test(path))) continue;
      yield* reader.follow(file, { ...entry, text: path.replace(/^LIB:/, '') }, HAL_INCLUDE);
    }
    yield* ini.all('HAL', `${stage}HALCMD`);
  }
}

/** [SECTION]KEY and [SECTION](KEY), or $::SECTION(KEY) in Tcl. */
const REFERENCE = /\[(\w+)\](?:\(([\w.-]+)\)|([\w.-]+))|\$::(\w+)\(([\w.-]+)\)/;

/** The number that a HAL value stands for. */
export function resolve(value: Entry, ini?: Ini): number {
  const match = REFERENCE.exec(value.text);
  if (!match) return numberIn(value);
  const found = ini?.get(match[1] ?? match[4], match[2] ?? match[3] ?? match[5]);
  if (!found) {
    const cure = ini ? 'Add that key to the INI file.' : 'Import the INI file that names this HAL file.';
    throw new InputError(`${quote(match[0])} has no value`, cure, value);
  }
  return numberIn({ ...found, text: value.text.replace(match[0], () => found.text) });
}

/** The last value that each pin is given: by `setp`, by `=`, or by `sets` on a signal that `net` joins to it. */
export function pinValues(commands: Iterable<Entry>): Map<string, Entry> {
  const [pins, signals] = [new Map<string, Entry>(), new Map<string, Entry>()];
  const nets = new Map<string, string>();
  for (const entry of commands) {
    const [first, name, ...rest] = entry.text.split('#')[0].trim().split(/\s+/);
    const value = { ...entry, text: rest.join(' ').replace(/^"(.*)"$/, '$1') };
    const command = first.toLowerCase();
    if (name === undefined) continue;
    if (command === 'setp') pins.set(name.toLowerCase(), value);
    else if (name === '=') pins.set(command, value);
    else if (command === 'sets') signals.set(name, value);
    else if (command === 'net') for (const pin of rest) nets.set(pin.toLowerCase(), name);
  }
  for (const [pin, signal] of nets) {
    const value = signals.get(signal);
    if (value) pins.set(pin, value);
  }
  return pins;
}
