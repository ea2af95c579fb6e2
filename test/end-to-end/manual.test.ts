// Runs the commands of the README and of the tutorial as they are printed, and follows every link of the manual.
import { copyFileSync, existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { startBroker } from '../../src/mqtt/embedded-broker.ts';
import { reference, root, run, scratch } from '../support/cli.ts';

const textOf = (page: string) => readFileSync(join(root, page), 'utf8');

const commandsIn = (text: string) =>
  [...text.matchAll(/```sh\n(.*?)```/gs)]
    .flatMap(([, block]) => block.split('\n'))
    .map((line) => line.replace(/#.*/, '').trim())
    .filter(Boolean);

/** The exit status of each command, by its first argument, and all that they printed. */
async function follow(commands: string[], cwd: string) {
  const statuses = [];
  let printed = '';
  for (const command of commands) {
    const [, text, file] = /^printf '(.*)' > (\S+)$/.exec(command) ?? [];
    if (file) {
      writeFileSync(join(cwd, file), text.replaceAll('\\n', '\n'));
      continue;
    }
    const [program, ...args] = command.replace(/^npx /, '').split(/\s+/);
    expect(program).toBe('pkm-twin');
    const { status, stdout, stderr } = await run(args, { cwd });
    statuses.push(`${args[0]} ${status}`);
    printed += stdout + stderr;
  }
  return { statuses, printed };
}

test("the README's commands work, and print what it shows", async () => {
  const readme = textOf('README.md');
  const cwd = scratch();
  for (const folder of ['scenarios', 'test']) symlinkSync(join(root, folder), join(cwd, folder));
  // `npm start` is the demo, which has a test of its own.
  const commands = commandsIn(readme).filter((command) => !command.startsWith('npm '));
  const { statuses, printed } = await follow(commands, cwd);
  expect(statuses, printed).toEqual(['dry-run 1', 'init 0', 'workspace 0', 'dry-run 0', 'replay 1']);
  const shown = readme.match(/^ *FAIL .*/gm);
  expect(shown).toHaveLength(2);
  for (const line of shown) expect(printed).toContain(line);
});

test("the tutorial's commands lead from a log of a late machine to a quiet twin", async () => {
  const [tutorial] = /^## From your log.*?^## /ms.exec(textOf('docs/fit.md'));
  const cwd = scratch();
  copyFileSync(join(root, 'twin/rotary.yaml'), join(cwd, 'my-rig.yaml'));
  const [header, ...rows] = readFileSync(reference('logs/rotary-25ms-late.csv'), 'utf8').trim().split('\n');
  writeFileSync(join(cwd, 'monday.csv'), [header, ...rows.slice(0, 1400), ''].join('\n'));
  writeFileSync(join(cwd, 'tuesday.csv'), [header, ...rows.slice(1400), ''].join('\n'));
  const broker = await startBroker();
  onTestFinished(() => broker.close());
  const commands = commandsIn(tutorial).map((line) => line.replace('mqtt://localhost', `${broker.url} --duration 0.2`));
  const { statuses, printed } = await follow(commands, cwd);
  expect(statuses, printed).toEqual(['fit 0', 'fit 0', 'replay 0', 'fit 0', 'mirror 0']);
  expect(printed).toMatch(/^PASS .* replay: no findings/m);
}, 300_000);

test('every link of the manual leads to a file, and to a heading in it', () => {
  const docs = readdirSync(join(root, 'docs')).filter((name) => name.endsWith('.md'));
  const pages = ['README.md', 'CONTRIBUTING.md', ...docs.map((name) => `docs/${name}`)];
  const anchorOf = (heading: string) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\d _-]/gu, '')
      .trim()
      .replaceAll(' ', '-');
  const broken = pages.flatMap((page) =>
    [...textOf(page).matchAll(/\]\((?!https?:)([^)#\s]*)(?:#([^)]+))?\)/g)].flatMap(([link, path, anchor]) => {
      const target = path ? join(dirname(page), path) : page;
      const found =
        existsSync(join(root, target)) &&
        (!anchor ||
          textOf(target)
            .match(/^#+ .*/gm)
            .map(anchorOf)
            .includes(anchor));
      return found ? [] : [`${page}: ${link}`];
    }),
  );
  expect(broken).toEqual([]);
  expect(docs.filter((name) => !textOf('README.md').includes(`docs/${name}`))).toEqual([]);
});
