// The JSON Schema that editors check machine files against. Run it to write twin/machine.schema.json.
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import * as z from 'zod';
import { machineSchema } from '../src/machine/schema.ts';
import { packageFile } from '../src/package-file.ts';

export const SCHEMA_FILE = packageFile('twin/machine.schema.json');

export const jsonSchema = {
  title: 'pkm-twin machine file',
  ...z.toJSONSchema(machineSchema, { target: 'draft-7', io: 'input' }),
};

if (process.argv[1] === fileURLToPath(import.meta.url))
  writeFileSync(SCHEMA_FILE, `${JSON.stringify(jsonSchema, undefined, 2)}\n`);
