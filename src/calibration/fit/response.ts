// Chooses the terms of a drive's model by stepwise selection on held-out data.
import { BINDING, type Candidate, candidatesFor, surveyOf } from './candidates.ts';
import { type Model, modelOf, PARAMETERS, TERMS, type TermName, withTermOf } from './model.ts';
import { evidence, type Fit, heldOutResiduals, lossOf, optimise, outlierLevel } from './regression.ts';
import { rmsOf } from './statistics.ts';
import type { Trial } from './trial.ts';

/** Rounds of the optimiser: to choose among the starts of a term, to try a term, and to settle a model. */
const ROUNDS = { start: 1, trial: 6, final: 25 };
/** More additions than there are terms would mean that the selection goes in circles. */
const MOST_ADDITIONS = Object.keys(TERMS).length;
/** These shape the response to faster motion, so they are kept even where they change little in this log. */
const TIMING: readonly TermName[] = ['delay', 'lag', 'secondOrder'];

/** These decide how a drive answers, besides its delay. */
const SHAPE: readonly TermName[] = ['lag', 'secondOrder', 'feedForward', 'reverseLoopGain'];
/** A drive has moved gently if it reached less than this share of the speed of the liveliest. */
const GENTLE = 0.5;

/** The share of its price that a term takes if most other drives have it. */
const USUAL_SHARE = 1 / 3;

/** Compares other fits with one, under its own outlier level. */
class Incumbent {
  readonly level: number;
  private readonly heldOut: Float64Array;

  constructor(
    private readonly trial: Trial,
    readonly fit: Fit,
    /** Terms that most other drives of the machine have. They need little further evidence. */
    readonly usual: readonly TermName[] = [],
  ) {
    this.level = outlierLevel(trial, fit.residuals);
    this.heldOut = heldOutResiduals(trial, fit, this.level);
  }

  priceOf({ terms }: Fit): number {
    return terms.reduce((sum, term) => sum + TERMS[term].price * (this.usual.includes(term) ? USUAL_SHARE : 1), 0);
  }

  /** The evidence that another fit is better than this one, less the price of the terms that it has more. */
  advantageOf(other: Fit): number {
    const { trial, fit, level } = this;
    const price = this.priceOf(other) - this.priceOf(fit);
    const differing = [...other.terms, ...fit.terms].filter(
      (term) => !(other.terms.includes(term) && fit.terms.includes(term)),
    );
    const change = rmsOf(other.residuals.map((value, k) => value - fit.residuals[k]));
    if (change < trial.negligible && !differing.some((term) => TIMING.includes(term))) return -price;
    const heldOut = heldOutResiduals(trial, other, level);
    // Evidence is always weighed for the richer of the two, so that adding and dropping a term agree.
    const gain =
      price >= 0 ? evidence(trial, this.heldOut, heldOut, level) : -evidence(trial, heldOut, this.heldOut, level);
    return gain - price;
  }
}

function best<Item>(items: readonly Item[], score: (item: Item) => number): { item?: Item; score: number } {
  return items
    .map((item) => ({ item, score: score(item) }))
    .reduce<{ item?: Item; score: number }>((a, b) => (b.score > a.score ? b : a), { score: -Infinity });
}

const nameOf = ({ terms, model }: Fit): string => [...terms.toSorted(), model.saturatingLoop].join();

/** An ideal drive with the terms that were fitted. */
const fittedPartOf = ({ model, terms }: Fit, ideal: Model): Model =>
  terms.reduce((sum, term) => withTermOf(sum, term, model), ideal);

/** False if a second order is too fast to be more than a delay, or a limit only trims the peaks of another misfit. */
function isPlausible(trial: Trial, { model, terms }: Fit): boolean {
  if (terms.includes('secondOrder') && model.inverseFrequency <= PARAMETERS.inverseFrequency.min) return false;
  return (['speed', 'acceleration'] as const).every((name) => {
    if (!terms.includes(name) || model[name] > trial.ideal[name]) return true;
    const [eased, unlimited] = [BINDING, 1e6].map((factor) => {
      const reverseSpeed = model.reverseSpeed * (name === 'speed' ? factor : 1);
      return trial.residuals({ ...model, [name]: model[name] * factor, reverseSpeed });
    });
    return eased.some((value, k) => value !== unlimited[k]);
  });
}

function withCandidate(trial: Trial, { fit, level }: Incumbent, { terms, replaces, starts }: Candidate): Fit {
  const all = [...fit.terms.filter((term) => !replaces?.includes(term)), ...terms];
  const rounds = starts.length > 1 ? ROUNDS.start : 0;
  const tried = starts.map((start) => optimise(trial, { ...fit.model, ...start }, all, level, rounds));
  const { item = tried[0] } = best(tried, ({ residuals }) => -lossOf(residuals, level));
  return optimise(trial, item.model, all, level, ROUNDS.trial);
}

/** The fit without one of its terms. A lag's share of the lateness goes to the term that is most like it. */
function without(trial: Trial, { fit, level }: Incumbent, term: TermName): Fit {
  const terms = fit.terms.filter((other) => other !== term);
  const model = withTermOf(fit.model, term, trial.ideal);
  const lost = fit.model.delay + fit.model.lag + fit.model.dampingTime - (model.delay + model.lag + model.dampingTime);
  if (terms.includes('lag')) model.lag += lost;
  else if (terms.includes('delay')) model.delay += lost;
  else if (terms.includes('secondOrder')) model.dampingTime += lost;
  return optimise(trial, model, terms, level, ROUNDS.trial);
}

/** The fit with a delay and a lag in place of its second order, which have the same mean and spread in time. */
function firstOrder(trial: Trial, { fit, level }: Incumbent): Fit {
  const { delay, lag, dampingTime, inverseFrequency } = fit.model;
  const spread = Math.sqrt(Math.max(0, lag ** 2 + dampingTime ** 2 - 2 * inverseFrequency ** 2));
  const model = {
    ...withTermOf(fit.model, 'secondOrder', trial.ideal),
    delay: delay + lag + dampingTime - spread,
    lag: spread,
  };
  const others = fit.terms.filter((term) => !TIMING.includes(term));
  return optimise(trial, model, [...others, 'delay', 'lag'], level, ROUNDS.trial);
}

/** Settles a fit, and drops the terms that no longer earn their price, the least useful first. */
function pruned(trial: Trial, { model, terms, residuals }: Fit, usual: readonly TermName[]): Incumbent {
  const incumbent = new Incumbent(
    trial,
    optimise(trial, model, terms, outlierLevel(trial, residuals), ROUNDS.final),
    usual,
  );
  const simpler = terms.map((term) => without(trial, incumbent, term));
  if (terms.includes('secondOrder')) simpler.push(firstOrder(trial, incumbent));
  const { item, score } = best(simpler, (fit) => incumbent.advantageOf(fit));
  return item && score > 0 ? pruned(trial, item, usual) : incumbent;
}

/** Adds the term that held-out data speaks for most, for as long as one is worth its price. */
function grown(trial: Trial, start: Fit, usual: readonly TermName[]): Incumbent {
  const survey = surveyOf(trial);
  let incumbent = pruned(trial, start, usual);
  const seen = new Set<string>();
  for (let added = 0; added < MOST_ADDITIONS; added++) {
    const current = incumbent;
    const richer = candidatesFor(trial, current.fit, survey)
      .map((candidate) => withCandidate(trial, current, candidate))
      .filter((fit) => isPlausible(trial, fit));
    const { item, score } = best(richer, (fit) => current.advantageOf(fit));
    if (!item || score <= 0 || seen.has(nameOf(item))) break;
    seen.add(nameOf(item));
    incumbent = pruned(trial, item, usual);
  }
  return incumbent;
}

const unfitted = (trial: Trial, model: Model): Fit => ({ model, terms: [], residuals: trial.residuals(model) });

const carriedOver = (trial: Trial, fit: Fit): Fit => ({
  ...unfitted(trial, fittedPartOf(fit, trial.ideal)),
  terms: fit.terms,
});

/** Puts back what the machine file states, wherever the log does not speak against it. */
function withStated(trial: Trial, found: Incumbent): Fit {
  const stated = modelOf(trial.drive);
  const isAsGood = (fit: Fit): boolean =>
    found.advantageOf(fit) + found.priceOf(fit) - found.priceOf(found.fit) > -TERMS.offset.price;
  if (isAsGood(unfitted(trial, stated))) return unfitted(trial, stated);
  let { fit } = found;
  for (const term of Object.keys(TERMS) as TermName[]) {
    const isStated = TERMS[term].parameters.some((name) => stated[name] !== trial.ideal[name]);
    if (!isStated || fit.terms.includes(term)) continue;
    const tried = optimise(trial, withTermOf(fit.model, term, stated), fit.terms, found.level, ROUNDS.trial);
    if (isAsGood(tried)) fit = tried;
  }
  return fit;
}

/** The terms that at least half of the other drives have. */
function usualTerms(fits: readonly Fit[], drive: number): TermName[] {
  const others = fits.filter((_, i) => i !== drive);
  const isUsual = (term: TermName): boolean =>
    2 * others.filter(({ terms }) => terms.includes(term)).length >= others.length;
  return (Object.keys(TERMS) as TermName[]).filter(isUsual);
}

/**
 * Finds each drive's model. The drives of a machine are mostly alike, so each then tries the models of the others,
 * which frees it from a choice that only seemed best early on.
 */
export function fitResponses(trials: readonly Trial[], onProgress?: (share: number) => void): Fit[] {
  const first: Fit[] = [];
  for (const [i, trial] of trials.entries()) {
    onProgress?.(i / trials.length);
    // The first two start from nothing, as two opinions. The others save time by starting from one of those.
    first.push(grown(trial, i < 2 ? unfitted(trial, trial.ideal) : carriedOver(trial, first[i - 2]), []).fit);
  }
  const distinct = first.filter((fit, i) => first.findIndex((other) => nameOf(other) === nameOf(fit)) === i);
  return trials.map((trial, i) => {
    const own = new Incumbent(trial, first[i], usualTerms(first, i));
    const borrowed = distinct
      .map((fit) => optimise(trial, fittedPartOf(fit, trial.ideal), fit.terms, own.level, ROUNDS.trial))
      .filter((fit) => isPlausible(trial, fit));
    const { item, score } = best(borrowed, (fit) => own.advantageOf(fit));
    // A gain of less than one is rounding, between two fits of the same terms.
    const better = item && score > 1 ? item : undefined;
    const lacksUsual = own.usual.some((term) => !own.fit.terms.includes(term));
    return withStated(trial, better || lacksUsual ? grown(trial, better ?? own.fit, own.usual) : own);
  });
}

/** Carries the fits over to trials whose loads have changed, and lets them gain or lose terms there. */
export const revised = (trials: readonly Trial[], fits: readonly Fit[]): Fit[] =>
  trials.map((trial, i) => withStated(trial, grown(trial, carriedOver(trial, fits[i]), usualTerms(fits, i))));

/** Settles the fits at a finer step, and drops any term that only made up for the coarse one. */
export const refined = (trials: readonly Trial[], fits: readonly Fit[]): Fit[] =>
  trials.map(
    (trial, i) => pruned(trial, { ...fits[i], residuals: trial.residuals(fits[i].model) }, usualTerms(fits, i)).fit,
  );

/**
 * Gives a drive that moved too gently to show the shape of its response that of the liveliest drive, unless its log
 * speaks against that. Its own delay and standing errors are fitted again.
 */
export function withBorrowedShapes(trials: readonly Trial[], fits: readonly Fit[]): Fit[] {
  const speeds = trials.map(
    ({ peakSpeeds, lever }) => lever * Math.max(peakSpeeds.forwardSpeed, peakSpeeds.reverseSpeed),
  );
  const liveliest = speeds.indexOf(Math.max(...speeds));
  const lender = fits[liveliest];
  return trials.map((trial, i) => {
    const { model, terms } = fits[i];
    const isFitted = [terms, lender.terms].every((each) => each.some((term) => TIMING.includes(term)));
    if (!isFitted || speeds[i] > GENTLE * speeds[liveliest]) return fits[i];
    const own = new Incumbent(trial, fits[i]);
    const shaped = SHAPE.reduce((sum, term) => withTermOf(sum, term, lender.model), model);
    const free = [...new Set<TermName>(['delay', ...terms])].filter((term) => !SHAPE.includes(term));
    const fit = optimise(trial, { ...shaped, delay: lender.model.delay }, free, own.level, ROUNDS.final);
    return own.advantageOf(fit) > -TERMS.delay.price ? fit : fits[i];
  });
}

/** The residuals of a fit's terms with other values, and with an offset, a delay and a lag whether it had them or not. */
export function retuned(trial: Trial, { model, terms }: Fit): Float64Array {
  const half = (model.delay + model.lag) / 2;
  const all = [...new Set<TermName>([...terms, 'offset', 'delay', 'lag'])];
  const start = { ...model, delay: half, lag: half };
  return optimise(trial, start, all, outlierLevel(trial, trial.residuals(start)), ROUNDS.final).residuals;
}
