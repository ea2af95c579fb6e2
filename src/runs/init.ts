import { existsSync, lstatSync, readdirSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, dirname, extname, isAbsolute, join, resolve } from 'node:path';
import { DEFAULT_UNITS, type Units } from '../geometry/units.ts';
import { linuxcncDraft } from '../machine/importers/linuxcnc.ts';
import { type ConfigFile, Ini, isIni, LineReader } from '../machine/importers/linuxcnc-files.ts';
import { parseMachine } from '../machine/parse.ts';
import { type Draft, draftText } from '../machine/templates/draft.ts';
import { flagOf, TEMPLATE_KINDS, templateDraft } from '../machine/templates/templates.ts';
import type { Choices, Sizes } from '../mechanisms/template.ts';
import { readTextFile } from '../storage/text-file.ts';
import { writeLines } from '../storage/write-lines.ts';
import { fileError, InputError } from '../text/input-error.ts';

export interface InitOptions {
  /** The machine file to write. One that is there is replaced only with `force`. */
  out: string;
  force?: boolean;
  /** Either a kind with some of its dimensions, or the path of a LinuxCNC INI or HAL file. */
  kind?: string;
  dimensions?: Sizes;
  /** The kind's options that are not lengths, such as where its cranks point. */
  choices?: Choices;
  linuxcnc?: string;
  /** Default: the name of `out`. */
  name?: string;
  units?: Units['length'];
  home?: readonly number[];
}

export interface InitResult {
  out: string;
  machine: string;
  kind: string;
  /** What was assumed or left out, for the user to check. The file has them as comments. */
  notes: string[];
}

/** Where a packaged LinuxCNC has its library of HAL files. */
const HAL_LIBRARY = '/usr/share/linuxcnc/hallib';

/** LinuxCNC takes every path from the folder of the INI file, or else from its library. */
function configFile(name: string, folder = dirname(name)): ConfigFile {
  const open = (named: string): ConfigFile | undefined => {
    const library = process.env.HALLIB_DIR ?? HAL_LIBRARY;
    const path = (isAbsolute(named) ? [named] : [join(folder, named), join(library, named)]).find(existsSync);
    return path === undefined ? undefined : configFile(path, folder);
  };
  return {
    name,
    text: readTextFile(name),
    open,
    locate: (path) => resolve(folder, path.replace(/^~(?=\/|$)/, homedir())),
  };
}

/** A HAL file has no units, home or limits, so the INI file beside it that names it is read in its place. */
function withItsIni(file: ConfigFile): ConfigFile {
  if (isIni(file)) return file;
  const owners = readdirSync(dirname(file.name), { withFileTypes: true })
    .filter((entry) => /\.ini$/i.test(entry.name) && entry.isFile())
    .flatMap((entry) => file.open(entry.name) ?? [])
    .filter((ini) =>
      new Ini(ini, new LineReader())
        .all('HAL', 'HALFILE')
        .some(({ text }) => basename(text.split(/\s/)[0]) === basename(file.name)),
    );
  return owners.length === 1 ? owners[0] : file;
}

function draftOf({ kind, dimensions = {}, choices, linuxcnc, units, home }: InitOptions): Draft {
  if (linuxcnc === undefined) {
    if (kind === undefined)
      throw new InputError(
        'no kind of machine is named',
        `Name one of ${TEMPLATE_KINDS.join(', ')}, or give --linuxcnc.`,
      );
    const draft = templateDraft(kind, dimensions, units ?? DEFAULT_UNITS.length, choices);
    return { ...draft, home: home ?? draft.home };
  }
  const [stray] = Object.keys({ ...dimensions, ...choices }).map(flagOf);
  if (stray) throw new InputError('a LinuxCNC configuration has its own geometry', `Leave out ${stray}.`);
  return linuxcncDraft(withItsIni(configFile(linuxcnc)), units, home);
}

function isTaken(path: string): boolean {
  try {
    return lstatSync(path, { throwIfNoEntry: false }) !== undefined;
  } catch (error) {
    throw fileError(error, path);
  }
}

/** Writes a commented machine file, which is known to load. */
export function initMachine(options: InitOptions): InitResult {
  const { out, force, linuxcnc, name = basename(out, extname(out)) } = options;
  if (/\.(json|ini|hal)$/i.test(out))
    throw new InputError('the machine file is written as YAML', 'Give a name that ends in .yaml.', { file: out });
  const draft = draftOf(options);
  const text = draftText(draft, name);
  let kind: string;
  try {
    kind = parseMachine(text, out).mechanism.kind;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const cure = linuxcnc
      ? 'Check the joints, their limits and the units, or give --home.'
      : 'Check the name, the dimensions and --units.';
    throw new InputError(`nothing was written, as ${error.problem}`, cure, { file: linuxcnc });
  }
  if (linuxcnc && ![undefined, kind, kind === 'strut' && 'hexapod'].includes(options.kind)) {
    throw new InputError(`the configuration is of the kind ${kind}`, 'Leave out the kind.', { file: linuxcnc });
  }
  if (!force && isTaken(out))
    throw new InputError('this file is already there', 'Choose another --out, or add --force to replace it.', {
      file: out,
    });
  writeLines(out, text.trimEnd().split('\n'));
  return { out, machine: name, kind, notes: draft.notes };
}
