// How far the alarms can be trusted: npx tsx bench/campaign.ts [--seed N] [--rounds N] [--minutes N] [--only CAUSE]
// A round is each fault on each machine and each plant: 50 trials. Whatever goes wrong is listed on standard error.
import { parseArgs } from 'node:util';
import type { Finding } from '../src/records/finding.ts';
import { BUILT_IN_MACHINES, loadMachine } from '../src/storage/machine-file.ts';
import { type Outcome, PLANTS, runTrial, type Trial } from './campaign/trial.ts';

const CAUSES = ['offset', 'stall', 'lag', 'backlash', 'overload'] as const;
const SECONDS = { faulty: 8, healthy: 30 };

const option = (fallback: string) => ({ type: 'string', default: fallback }) as const;
const { values } = parseArgs({
  options: { seed: option('1'), rounds: option('6'), minutes: option('60'), only: option('') },
});
const rigs = BUILT_IN_MACHINES.map(loadMachine).flatMap((machine) => PLANTS.map((plant) => ({ machine, plant })));
const seedOf = (group: number, index: number): number => (Number(values.seed) * 10 + group) * 10_000 + index;

type Result = Trial & Outcome;

/** A user reads the first failing deviation as the diagnosis. */
const verdictOn = ({ findings }: Result): Finding | undefined =>
  findings
    .filter(({ kind, failedAt }) => kind === 'deviation' && failedAt !== undefined)
    .sort((a, b) => Number(a.failedAt) - Number(b.failedAt))[0];
const isRightDrive = (result: Result): boolean => verdictOn(result)?.drive === Number(result.fault?.drive) + 1;
const isRightCause = (result: Result): boolean => isRightDrive(result) && verdictOn(result)?.cause === result.cause;
const isWrongCause = (result: Result): boolean => ![result.cause, 'unknown'].includes(verdictOn(result)?.cause);
const falseAlarms = ({ findings, fault }: Result): Finding[] =>
  findings.filter(({ start }) => start < (fault?.at ?? Infinity) - 0.001);

async function run(trial: Trial): Promise<Result> {
  const result = { ...trial, ...(await runTrial(trial)) };
  const { seed, machine, plant, fault, link, findings, passedAt } = result;
  if (falseAlarms(result).length > 0 || (passedAt !== undefined && !isRightCause(result))) {
    const lines = findings.map(({ severity, cause, message }) => `\n    ${severity} ${cause ?? ''} ${message}`);
    console.error(`seed ${seed}, ${machine.name}, ${plant}: ${JSON.stringify({ ...fault, ...link })}${lines.join('')}`);
  }
  return result;
}

function row(title: string, results: Result[]): string {
  const past = results.filter(({ passedAt }) => passedAt !== undefined);
  const caught = past.filter(verdictOn);
  const share = (some: Result[], of: Result[]): string => `${((100 * some.length) / of.length).toFixed(1)} %`;
  const spread = (seconds: number[], format: (value: number) => string): string =>
    [0.5, 0.95]
      .map((rank) => format(seconds.toSorted((a, b) => a - b)[Math.floor(rank * seconds.length)] ?? Number.NaN))
      .join(' / ');
  const alarm = caught.map(({ caughtAt, passedAt }) => Math.max(0, Number(caughtAt) - Number(passedAt)));
  const named = caught
    .filter(isRightCause)
    .map(({ named, cause, passedAt }) =>
      Math.max(0, Number(named.get(String(cause)) ?? SECONDS.faulty) - Number(passedAt)),
    );
  const cells = [
    past.length,
    share(caught, past),
    ...[isRightDrive, isRightCause, isWrongCause].map((test) => share(caught.filter(test), caught)),
    spread(alarm, (value) => (1000 * value).toFixed(0)),
    spread(named, (value) => value.toFixed(1)),
  ];
  return `| ${title} | ${cells.join(' | ')} |`;
}

const faulty: Result[] = [];
for (const [group, cause] of CAUSES.entries()) {
  for (let i = 0; i < Number(values.rounds) * rigs.length && cause.includes(values.only); i++)
    faulty.push(await run({ ...rigs[i % rigs.length], seed: seedOf(group, i), cause, seconds: SECONDS.faulty }));
}
const healthy: Result[] = [];
for (let i = 0; i * SECONDS.healthy < 60 * Number(values.minutes); i++)
  healthy.push(await run({ ...rigs[i % rigs.length], seed: seedOf(CAUSES.length, i), seconds: SECONDS.healthy }));

const caught = faulty.filter((result) => result.passedAt !== undefined && verdictOn(result));
const revised = caught.filter(({ named, cause }) =>
  [...named.keys()].some((each) => each !== cause && each !== 'unknown'),
);
const split = caught.filter(({ findings }) => findings.filter(({ kind }) => kind === 'deviation').length > 1);
console.log(
  [
    '| | past the fail tolerance | caught | right drive | right cause | wrong cause | alarm after, ms | cause after, s |',
    '| --- | --- | --- | --- | --- | --- | --- | --- |',
    ...CAUSES.map((name) =>
      row(
        `\`${name}\``,
        faulty.filter(({ cause }) => cause === name),
      ),
    ),
    ...PLANTS.map((name) =>
      row(
        `plant: ${name}`,
        faulty.filter(({ plant }) => plant === name),
      ),
    ),
    row('all', faulty),
    '',
    `${faulty.length} trials. Findings before the fault began: ${faulty.flatMap(falseAlarms).length}.`,
    `Of ${caught.length} caught, ${revised.length} showed a wrong cause at some time, and ${split.length} made more than one deviation entry.`,
    `False alarms in ${(healthy.length * SECONDS.healthy) / 60} minutes of healthy motion: ${healthy.flatMap(falseAlarms).length}.`,
  ].join('\n'),
);
