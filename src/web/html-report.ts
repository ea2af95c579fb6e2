import { accessSync, closeSync, constants, existsSync, mkdirSync, openSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import type { RunHeader, Sink } from '../records/sink.ts';
import { fileError, InputError } from '../text/input-error.ts';
import { documentOf } from './document.ts';
import type { PageData } from './page-data.ts';
import { PageRecorder } from './recorder.ts';

/** Makes the file's folder, and throws an InputError now if it could not be written later. An old file is untouched. */
export function requireWritable(file: string): void {
  try {
    mkdirSync(dirname(file), { recursive: true });
    if (existsSync(file) && !/\.html?$/i.test(file) && statSync(file).isFile() && statSync(file).size > 0)
      throw new InputError('this file is not a web page, and would be lost', 'End the name in .html.', { file });
    if (existsSync(file)) closeSync(openSync(file, 'r+'));
    else accessSync(dirname(file), constants.W_OK);
  } catch (error) {
    throw fileError(error, file);
  }
}

export function writePage(data: PageData, file: string): void {
  const { html } = documentOf(data);
  try {
    writeFileSync(file, html);
  } catch (error) {
    throw fileError(error, file);
  }
}

/** A sink that writes the run as one web page when it is closed. A run that broke off leaves none. */
export function htmlReport(header: RunHeader, file: string): Sink {
  requireWritable(file);
  const recorder = new PageRecorder(header);
  return {
    frame: (frame) => recorder.frame(frame),
    finding: (finding) => recorder.finding(finding),
    health: (health) => recorder.health(health),
    close(report) {
      if (report) writePage(recorder.finish(report), file);
    },
  };
}
