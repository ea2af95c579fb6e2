import { mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Report } from '../../records/report.ts';
import { fileError } from '../../text/input-error.ts';
import type { SessionReader } from './reader.ts';
import { SessionWriter } from './writer.ts';

function copy(reader: SessionReader, writer: SessionWriter): number {
  let count = 0;
  let report: Report | undefined;
  try {
    for (const record of reader.records()) {
      count++;
      if (record.type === 'target') writer.target(record.target);
      else if (record.type === 'input') writer.input(record.input);
      else if (record.type === 'frame') writer.frame(record.frame);
      else if (record.type === 'finding') writer.finding(record.finding);
      else if (record.type === 'health') writer.health(record.health);
      else report = record.report;
    }
  } finally {
    writer.close(report);
  }
  return count;
}

/** Copies the rest of a session into one file, in which nothing is packed. Returns the number of records. */
export function writeUnpacked(reader: SessionReader, file: string): number {
  let folder: string | undefined;
  try {
    mkdirSync(dirname(file), { recursive: true });
    folder = mkdtempSync(`${file}.partial-`);
    const part = { bytes: Infinity, chunks: Infinity };
    const writer = new SessionWriter(reader.header, folder, { unpacked: true, part });
    const count = copy(reader, writer);
    renameSync(writer.path, file);
    return count;
  } catch (error) {
    throw fileError(error, file);
  } finally {
    if (folder) rmSync(folder, { recursive: true, force: true });
  }
}
