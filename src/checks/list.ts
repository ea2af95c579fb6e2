import type { Check, CheckContext } from './check.ts';
import { ClosureCheck } from './closure.ts';
import { CoverageCheck } from './coverage.ts';
import { DataGapCheck } from './data-gap.ts';
import { DeviationCheck } from './deviation.ts';
import { EffortCheck } from './effort.ts';
import { InstrumentCheck } from './instrument.ts';
import { LikelyMistakeCheck } from './likely-mistake.ts';
import { LimitCheck } from './limits.ts';
import { ParasiticMotion } from './parasitic-motion.ts';
import { RateCheck } from './rates.ts';
import { ReachCheck } from './reach.ts';
import { ShapeCheck } from './shapes.ts';
import { SingularityCheck } from './singularity.ts';
import { StreamRateCheck } from './stream-rates.ts';
import { UsageCheck } from './usage.ts';

/** Every check. At each stage they run in this order, so one may ask the log what those before it have found. */
const CHECKS: (new (context: CheckContext) => Check)[] = [
  LimitCheck,
  ReachCheck,
  SingularityCheck,
  ShapeCheck,
  RateCheck,
  StreamRateCheck,
  DataGapCheck,
  ClosureCheck,
  DeviationCheck,
  EffortCheck,
  UsageCheck,
  ParasiticMotion,
  CoverageCheck,
  LikelyMistakeCheck,
];

/** All checks of a run as one: each method calls the checks that have it. */
export function allChecks(context: CheckContext): Required<Check> {
  const checks = CHECKS.map((Kind) => new Kind(context));
  if (context.machine.instrument) checks.push(new InstrumentCheck(context, context.machine.instrument));
  const stage = <Name extends Exclude<keyof Check, 'gauges'>>(name: Name): NonNullable<Check[Name]> => {
    type Method = (a?: unknown, b?: unknown, c?: unknown, d?: unknown, e?: unknown) => void;
    const methods = checks.flatMap((check) => (check[name] as Method | undefined)?.bind(check) ?? []);
    const callAll: Method = (a, b, c, d, e) => {
      for (const method of methods) method(a, b, c, d, e);
    };
    return callAll;
  };
  return {
    configuration: stage('configuration'),
    rejectedPose: stage('rejectedPose'),
    command: stage('command'),
    setpointMessage: stage('setpointMessage'),
    setpointStep: stage('setpointStep'),
    gap: stage('gap'),
    twin: stage('twin'),
    comparison: stage('comparison'),
    holdingEfforts: stage('holdingEfforts'),
    reportedEfforts: stage('reportedEfforts'),
    feedback: stage('feedback'),
    measurementMessage: stage('measurementMessage'),
    measurements: stage('measurements'),
    end: stage('end'),
    report: stage('report'),
    gauges: checks.flatMap(({ gauges = [] }) => gauges),
  };
}
