// How far the alarms can be trusted: npm run campaign -- [--seed N] [--seeds N] [--plot FILE.svg]
// The tables go to standard output, and each trial that went wrong to standard error. The exit status is 1 if the
// alarms fall short of what is required of them.
import { writeFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { planOf } from './campaign/plan.ts';
import { plotOf } from './campaign/plot.ts';
import { runRig, type Trial } from './campaign/rig.ts';
import { falseAlarms, hasRightCause } from './campaign/score.ts';
import { shortfallsOf, summaryOf } from './campaign/summary.ts';

const { values } = parseArgs({
  options: {
    seed: { type: 'string', default: '1' },
    seeds: { type: 'string', default: '1' },
    plot: { type: 'string' },
  },
});

function tellIfWrong(trial: Trial): void {
  const { seed, machine, sort, link, fault, size, findings } = trial;
  if (falseAlarms(trial).length === 0 && (!fault || hasRightCause(trial))) return;
  const what = fault
    ? `${fault.kind} of size ${size.toFixed(1)} on drive ${fault.drive + 1} at ${fault.at.toFixed(2)} s`
    : 'healthy';
  const lines = findings.map(({ severity, message }) => `\n    ${severity}: ${message}`);
  console.error(`rig ${seed}, ${machine}, ${sort}, ${link}: ${what}${lines.join('')}`);
}

const trials: Trial[] = [];
for (let k = 0; k < Number(values.seeds); k++)
  for (const rig of planOf(Number(values.seed) + k)) trials.push(...(await runRig(rig, tellIfWrong)));

const shortfalls = shortfallsOf(trials);
console.log([summaryOf(trials), ...shortfalls.map((shortfall) => `Not met: ${shortfall}.`)].join('\n\n'));
if (values.plot) writeFileSync(values.plot, plotOf(trials.filter(({ fitted }) => fitted)));
process.exitCode = shortfalls.length > 0 ? 1 : 0;
