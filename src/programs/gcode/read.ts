import type { Convention } from '../../geometry/angles.ts';
import type { Units } from '../../geometry/units.ts';
import type { DialectName, StoredPoses } from '../../machine/gcode-section.ts';
import { callersOf, type Site } from '../../records/site.ts';
import { InputError } from '../../text/input-error.ts';
import type { TextSource } from '../../text/text-source.ts';
import type { Move } from '../move.ts';
import { type Block, readBlock } from './block.ts';
import { nameOf } from './codes.ts';
import type { Controller } from './controller.ts';
import { type Detection, DialectDetector } from './detect.ts';
import { runFirmwareLine } from './firmware.ts';
import { Flow } from './flow.ts';
import { Interpreter } from './interpreter.ts';
import { Library, type OpenSubroutine } from './library.ts';
import { Outline } from './outline.ts';
import { Parameters } from './parameters.ts';
import { Refusal } from './refusal.ts';
import { State } from './state.ts';
import type { ToolTable } from './tool-table.ts';
import { Toolpath } from './toolpath.ts';

export interface GcodeOptions {
  /** Six coordinates in SI units: where the program starts, and where every work system's zero is at first. */
  home: ArrayLike<number>;
  origin: ArrayLike<number>;
  /** The work systems that start elsewhere, and the parking places that are not home. */
  stored?: StoredPoses;
  /** What A, B and C mean. By default they are roll, pitch and yaw. */
  angles?: Convention;
  /** The machine's. A machine in inches starts in G20, and any other in G21. */
  units?: Units;
  tools?: ToolTable;
  /** The controller that the program is for. By default its text decides. */
  dialect?: DialectName;
  /** Codes like `G20` that are in force at the start. */
  modes?: readonly string[];
  /** Codes like `M429` that the controller has given a meaning of its own. A program that uses one is refused. */
  remapped?: readonly string[];
  /** True if `home` and `origin` are in a frame of the user's, so that the machine's coordinates are not known. */
  framed?: boolean;
  openSubroutine?: OpenSubroutine;
}

const MAX_NOTES = 20;

function refuseRemapped({ g, m }: Block, remapped: readonly string[]): void {
  if (remapped.length === 0) return;
  const used = [...m.map((code) => `M${code}`), ...Object.values(g).map(nameOf)];
  const name = used.find((each) => remapped.includes(each));
  if (!name) return;
  throw new Refusal(
    `the controller remaps ${name}, so it may move the machine or change what the moves mean`,
    'Write out what it does. If it does neither, take it out of gcode.remapped in the machine file.',
  );
}

function refuseMachineCoordinates({ g, words }: Block): void {
  if (g.action !== 530 && !(g.action === 100 && words.l === 2)) return;
  throw new Refusal(
    `${g.action === 530 ? 'G53' : 'G10 L2'} gives machine coordinates, which do not apply under --frame`,
    'Remove the line, or use --origin instead of --frame.',
  );
}

/**
 * A G-code program. Its moves are in machine coordinates: the pose, with A, B and C its angles.
 *
 *     for (const move of new GcodeReader(source, { home, origin: home }).moves()) lines.add(move.line);
 */
export class GcodeReader {
  private readonly options: GcodeOptions;
  private readonly outline: Outline;
  private readonly library: Library;
  private readonly detection: Detection;

  constructor(source: TextSource, options: GcodeOptions) {
    const detector = new DialectDetector(options.dialect);
    this.options = options;
    this.outline = new Outline(source, false, detector);
    this.library = new Library(this.outline, options.openSubroutine);
    this.detection = detector.result();
  }

  /** Runs the program from its start. `notes` takes each remark once, with the first line that it applies to. */
  *moves(notes: string[] = []): Generator<Move> {
    const { home, origin, angles = 'rpy', units, tools, remapped = [], framed } = this.options;
    const { dialect, note: detected } = this.detection;
    const file = this.outline.source.name;
    const state = new State(home, origin, angles, units?.length === 'in', tools);
    state.load(this.options.stored ?? {});
    const parameters = new Parameters(state);
    const flow = new Flow(this.outline, this.library, parameters, state);
    const said = new Set<string>();
    const note = (text: string, site: Site = flow.site): void => {
      if (said.has(text) || said.size >= MAX_NOTES) return;
      said.add(text);
      notes.push(`${site.file}, line ${site.line}: ${text}`);
    };
    if (detected) note(detected.text, { file, line: detected.line });
    const path = new Toolpath(state);
    const controller: Controller = { state, path, dialect, note };
    const interpreter = new Interpreter(controller, flow);
    const checksummed = dialect.mayBe('marlin');
    for (const mode of this.options.modes ?? []) interpreter.run(readBlock(mode.toLowerCase(), parameters.read));
    let moved = false;
    try {
      for (let ended = false; !ended; ) {
        const code = interpreter.ended ? undefined : flow.next();
        path.setSite(flow.site, file);
        ended = code === undefined;
        if (code === undefined) interpreter.finish();
        else if (!runFirmwareLine(code, controller)) {
          const block = readBlock(checksummed ? code.replace(/\*\d+$/, '') : code, parameters.read);
          refuseRemapped(block, remapped);
          if (framed) refuseMachineCoordinates(block);
          for (const [key, value] of block.assignments) parameters.write(key, value);
          interpreter.run(block);
        }
        const moves = path.take();
        flow.countMoves(moves.length);
        moved ||= moves.length > 0;
        yield* moves;
      }
      // What a failed export leaves must not pass for a safe program.
      if (!moved) throw new Refusal('the program ends without a move', 'Check that it was saved whole.');
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      const { site } = flow;
      const problem = site.caller ? `${error.message} (${callersOf(site)})` : error.message;
      throw new InputError(problem, error.cure, { file: site.file, line: site.line || 1 });
    } finally {
      flow.close();
    }
  }
}
