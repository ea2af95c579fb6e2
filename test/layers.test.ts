import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';

/** The folders of src/, as docs/architecture.md lists them. A file may import from its own, and from those before it. */
const LAYERS = [
  'text',
  'geometry',
  'mechanisms',
  'kinematics',
  'machine',
  'records',
  'drives',
  'physics',
  'programs',
  'alignment',
  'checks',
  'diagnosis',
  'pipeline',
  'calibration',
  'mqtt',
  'playout',
  'storage',
  'threads',
  'reports',
  'web',
  'runs',
  'cli',
];
const FIRST_WITH_IO = LAYERS.indexOf('mqtt');

const SRC = join(import.meta.dirname, '../src');
const folderOf = (path: string) => path.split(/[/\\]/)[0];
const layerOf = (path: string) => LAYERS.indexOf(folderOf(path));
const files = readdirSync(SRC, { recursive: true, encoding: 'utf8' })
  .filter((path) => path.endsWith('.ts') && dirname(path) !== '.')
  .map((path) => ({ path, text: readFileSync(join(SRC, path), 'utf8') }));
const imports = files.flatMap(({ path, text }) =>
  [...text.matchAll(/(?:\bfrom |\bimport[( ])'([^']+)'/g)].map(([, name]) => ({ path, name })),
);

test('every folder of src/ is in the list', () => {
  expect(new Set(files.map(({ path }) => folderOf(path)))).toEqual(new Set(LAYERS));
});

test('imports point up the list of folders', () => {
  const local = imports.filter(({ name }) => name.startsWith('.'));
  expect(local.length).toBeGreaterThan(files.length);
  const downward = local.filter(({ path, name }) => layerOf(join(dirname(path), name)) > layerOf(path));
  expect(downward).toEqual([]);
});

test('the folders before mqtt/ use no I/O and no clock', () => {
  expect(imports.filter(({ path, name }) => layerOf(path) < FIRST_WITH_IO && name.startsWith('node:'))).toEqual([]);
  const impure = /\b(Date\.now|new Date\(\)|performance\.now|process\.\w|console\.\w)/;
  expect(
    files.filter(({ path, text }) => layerOf(path) < FIRST_WITH_IO && impure.test(text)).map(({ path }) => path),
  ).toEqual([]);
});

test('only physics/ imports Rapier', () => {
  const importers = imports.filter(({ name }) => name.includes('@dimforge')).map(({ path }) => folderOf(path));
  expect(new Set(importers)).toEqual(new Set(['physics']));
});
