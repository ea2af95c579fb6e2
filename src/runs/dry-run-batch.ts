import { statSync } from 'node:fs';
import { join, parse } from 'node:path';
import { junitLines, type ProgramResult } from '../reports/junit.ts';
import { writeLines } from '../storage/write-lines.ts';
import { InputError } from '../text/input-error.ts';
import { type DryRunOptions, type DryRunReport, dryRun } from './dry-run.ts';

export interface BatchOptions extends DryRunOptions {
  /** The path of a JUnit XML file to write. */
  junit?: string;
  /** Hears of each program as soon as it has been checked. */
  onResult?(result: ProgramResult<DryRunReport>): void;
}

/** `report.html` becomes `report-2-pocket.html`. The number keeps programs of one name apart. */
function pageFor(html: string, program: string, index: number): string {
  const { dir, name, ext } = parse(html);
  return join(dir, `${name}-${index + 1}-${parse(program).name}${ext}`);
}

/** A forgotten value, as in `--junit *.ngc`, must not cost the user a program. */
function startJunit(file: string): void {
  const stats = statSync(file, { throwIfNoEntry: false });
  if (stats?.isFile() && stats.size > 0 && !/\.xml$/i.test(file))
    throw new InputError('this file is not XML, and would be lost', 'End the name in .xml.', { file });
  // This shows now whether the file can be written, and a run that is killed leaves no older result standing.
  if (!stats || stats.isFile() || stats.isDirectory()) writeLines(file, []);
}

/** Dry-runs programs one after another. One that cannot be read has an error for its result, and the rest still run. */
export async function dryRunBatch(
  programs: readonly string[],
  options: BatchOptions,
): Promise<ProgramResult<DryRunReport>[]> {
  const { junit, html, onResult } = options;
  if (junit !== undefined) startJunit(junit);
  const results: ProgramResult<DryRunReport>[] = [];
  for (const [i, program] of programs.entries()) {
    const began = performance.now();
    const page = html !== undefined && programs.length > 1 ? pageFor(html, program, i) : html;
    const outcome = await dryRun(program, { ...options, html: page }).then(
      (report) => ({ report }),
      (error: unknown) => {
        if (error instanceof InputError) return { error: error.message };
        throw error;
      },
    );
    results.push({ program, seconds: (performance.now() - began) / 1000, ...outcome });
    onResult?.(results[i]);
  }
  if (junit !== undefined) writeLines(junit, junitLines(results));
  return results;
}
