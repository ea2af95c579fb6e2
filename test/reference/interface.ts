// Lists what a built copy of pkm-twin offers to other programs, one fact on each line, by using it as they would.
import { spawn } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { connectAsync } from 'mqtt';
import { startBroker } from '../../src/mqtt/embedded-broker.ts';
import { SHORT_RUN } from '../support/node-flags.ts';

/** The path and the type of each value, such as `.findings[].kind string`. A null says nothing about its type. */
export function keysOf(value: unknown, path = ''): string[] {
  if (value === null || value === undefined) return [];
  if (Array.isArray(value)) return [`${path} list`, ...value.flatMap((item) => keysOf(item, `${path}[]`))];
  if (typeof value !== 'object') return [`${path} ${typeof value}`];
  return Object.entries(value).flatMap(([key, item]) => keysOf(item, `${path}.${key}`));
}

const facts = (subject: string, value: unknown) => keysOf(value).map((key) => `${subject} ${key}`);

/** `install` is the folder of the copy, and `cwd` is an empty folder that takes the files which the commands write. */
export function survey(install: string, cwd: string) {
  function start(line: string) {
    const child = spawn(process.execPath, [...SHORT_RUN, join(install, 'dist/cli/main.js'), ...line.split(' ')], {
      cwd,
    });
    let stderr = '';
    child.stderr.on('data', (text) => {
      stderr += text;
    });
    const stdout = child.stdout.toArray().then((chunks) => Buffer.concat(chunks).toString());
    const until = (pattern: RegExp) =>
      new Promise<RegExpMatchArray>((resolve, reject) => {
        const look = () => pattern.test(stderr) && resolve(stderr.match(pattern));
        look();
        child.stderr.on('data', look);
        child.on('close', () => reject(new Error(`${line} ended without printing ${pattern}:\n${stderr}`)));
      });
    const json = async () => {
      if (!(await stdout)) throw new Error(`${line} printed nothing:\n${stderr}`);
      return facts(`json ${line.split(' ')[0]}`, JSON.parse(await stdout));
    };
    return { child, stdout, until, json };
  }

  /** Each command, its flags, and the values that they take. */
  async function flags() {
    const names = [...(await start('--help').stdout).matchAll(/^ {2}(?!help)([a-z][a-z-]*) /gm)].map(
      ([, name]) => name,
    );
    const ofCommand = async (name: string) =>
      (await start(`${name} --help`).stdout)
        .split(/^ {2}(?=-)/m)
        .slice(1)
        .flatMap((entry) => {
          const [, short, long, value] = /^(?:(-\w), )?(--[\w-]+)( <)?/.exec(entry);
          const choices = /choices:([^)]*)/.exec(entry)?.[1].match(/"[^"]+"/g) ?? [];
          const usage = [`${long}${value ? ' VALUE' : ''}`, ...choices.map((choice) => `${long} ${choice}`)];
          return [...usage, ...(short ? [`${short} for ${long}`] : [])].map((text) => `flag ${name} ${text}`);
        });
    return (await Promise.all(names.map(ofCommand))).flat();
  }

  /** The library's functions and types, and the keys of a machine file. */
  async function names() {
    const library = await import(pathToFileURL(join(install, 'dist/index.js')).href);
    const source = readFileSync(join(install, 'src/index.ts'), 'utf8');
    const types = [...source.matchAll(/^export (?:type \{([^}]*)\}|(?:interface|type) (\w+))/gm)].flatMap(
      ([, list, name]) => name ?? list.match(/\w+(?=\s*(,|$))/g),
    );
    const schema = JSON.parse(readFileSync(join(install, 'twin/machine.schema.json'), 'utf8'));
    const keys = ({ properties = {}, anyOf = [], oneOf = [], items, $ref }, path: string): string[] => [
      ...Object.entries(properties).flatMap(([key, part]) => [`${path}.${key}`, ...keys(part, `${path}.${key}`)]),
      ...[...anyOf, ...oneOf, items, schema.$defs?.[$ref?.split('/').at(-1)]].flatMap((part) =>
        part ? keys(part, path) : [],
      ),
    ];
    return [
      ...Object.entries(library).map(([name, value]) => `export ${name} ${typeof value}`),
      ...types.map((name) => `export ${name} type`),
      ...keys(schema, 'machine-file '),
    ];
  }

  /** The JSON of the commands that need no broker. */
  async function offline() {
    writeFileSync(join(cwd, 'fast.csv'), 't,z\n0,60\n0.3,70\n0.6,110\n');
    const log = readFileSync(new URL('logs/rotary-25ms-late.csv', import.meta.url), 'utf8');
    writeFileSync(join(cwd, 'log.csv'), log.split('\n').slice(0, 702).join('\n'));
    const lines = [
      'dry-run fast.csv -m hexapod --fidelity kinematic',
      'replay log.csv -m rotary --to 0.5',
      'fit log.csv -m rotary --out fitted.yaml',
      'plan fast.csv -m hexapod --out plan.csv',
      'fk -m rotary --drives 95,80,70,90,85,60 --all',
      'ik -m hexapod --pose 0,0,120,0,0,0 --all',
      'workspace -m hexapod --step 40',
      'init strut --out new.yaml',
    ];
    const found = await Promise.all(lines.map((line) => start(`${line} --json`).json()));
    const [{ session }] = JSON.parse(await start('sessions -m rotary --json').stdout);
    const later = ['sessions', `export ${session} --out samples.csv`].map((line) => start(`${line} --json`).json());
    found.push(...(await Promise.all(later)));
    const columns = (file: string) => readFileSync(join(cwd, file), 'utf8').split('\n')[0].split(',');
    return [...found.flat(), ...columns('plan.csv').map((name) => `column plan ${name}`)];
  }

  /** The topics, routes and JSON of a mirror, of a virtual machine with a fault, and of a program played on it. */
  async function live() {
    const broker = await startBroker();
    const listener = await connectAsync(broker.url);
    const found = new Set<string>();
    const diagnosed = new Promise<void>((resolve) => {
      listener.on('message', (topic, payload) => {
        const message = JSON.parse(payload.toString());
        for (const fact of facts(`topic ${topic}`, message)) found.add(fact);
        if (message.verdict === 'fail' && message.link) resolve();
      });
    });
    await listener.subscribeAsync('#');
    const common = `-m hexapod --broker ${broker.url} --fidelity fast --json`;
    writeFileSync(join(cwd, 'slow.csv'), 't,z\n0,0\n1,2\n2,0\n');
    const mirror = start(`mirror ${common} --port 0`);
    const machine = start(`simulate ${common} --no-page --rate 100 --fault offset:drive=2,at=0.3,size=3`);
    try {
      const [[, page]] = await Promise.all([
        mirror.until(/page: (\S+)/),
        mirror.until(/ready/),
        machine.until(/ready/),
      ]);
      // It plays until the mirror reports the fault.
      const played = await start(`play slow.csv ${common} --rate 100 --force --repeat`).json();
      await diagnosed;
      for (const route of ['', 'health', 'events']) {
        const response = await fetch(page + route, { method: 'HEAD' });
        found.add(`route /${route} ${response.headers.get('content-type')}`);
      }
      const health = facts('route /health', await (await fetch(`${page}health`)).json());
      for (const { child } of [mirror, machine]) child.kill('SIGINT');
      return [...played, ...health, ...(await mirror.json()), ...(await machine.json()), ...found];
    } finally {
      for (const { child } of [mirror, machine]) child.kill('SIGKILL');
      await listener.endAsync();
      await broker.close();
    }
  }

  return { flags, names, offline, live };
}
