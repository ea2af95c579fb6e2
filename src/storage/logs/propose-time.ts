// Which columns of a log hold the time, and in what unit.

import type { ColumnWords } from '../../text/column-words.ts';
import { figure } from '../../text/wording.ts';
import { SECONDS_PER, type Stream, type TimeMapping } from './mapping.ts';
import { headerOf, type Inquiry, nameOf } from './propose-columns.ts';
import { median, type Survey } from './survey.ts';
import { isUnixTime, momentOf } from './time-text.ts';

type Unit = keyof typeof SECONDS_PER;
const UNITS = Object.keys(SECONDS_PER) as Unit[];

/** Seconds between rows. Logs are usually within the first range, which only one unit can meet, and may be slower. */
const USUAL_STEP = { min: 0.2e-3, max: 0.2 };
const SLOWEST_STEP = 2;
/** A column that is called just `t` is documented as seconds, and is given the benefit of the doubt for longer. */
const SLOWEST_STEP_OF_T = 60;
/** The share of a clock's steps that are within half of the usual one. The rest may be lost or late rows. */
const EVEN_SHARE = 0.8;

interface Candidate {
  word: ColumnWords;
  isDate: boolean;
  /** In the column's own unit: a typical value, and the typical step from one row to the next. */
  value: number;
  step: number;
}

function candidateOf({ table }: Inquiry, { head }: Survey, word: ColumnWords): Candidate {
  const numbers = head.map((row) => table.maybeNumber(row, word.place)).filter((value) => !Number.isNaN(value));
  const dates = head.flatMap((row) => momentOf(row.cells[word.place] ?? '')?.seconds ?? []);
  const isDate = dates.length > numbers.length;
  const times = isDate ? dates : numbers;
  const steps = times.slice(1).map((time, i) => time - times[i]);
  return { word, isDate, value: median(times), step: median(steps.filter((step) => step !== 0)) };
}

function unitOf(inquiry: Inquiry, { word, isDate, value, step }: Candidate): TimeMapping['unit'] {
  if (isDate) return 'date';
  const header = headerOf(inquiry, word);
  const stated = UNITS.find((unit) => unit === word.unit);
  if (stated || !(step > 0)) return stated ?? 's';
  if (word.unit) inquiry.doubts.push(`${header} is in a unit other than s, ms, us and ns`);
  const seconds = (unit: Unit): number => step * SECONDS_PER[unit];
  const isT = word.words.join(' ') === 't';
  const usual = UNITS.find((unit) => seconds(unit) <= USUAL_STEP.max) ?? 'ns';
  const slow = UNITS[UNITS.indexOf(usual) - 1];
  const slowFits = slow && seconds(slow) <= (isT && slow === 's' ? SLOWEST_STEP_OF_T : SLOWEST_STEP);
  const meant = slowFits && (isUnixTime(value * SECONDS_PER[slow]) || (isT && step <= SLOWEST_STEP));
  const unit = meant ? slow : usual;
  if (slowFits && !meant && !isUnixTime(value * SECONDS_PER[usual])) {
    inquiry.doubts.push(`${header} rises by ${figure(step)} a row, which could be ${usual} or ${slow}`);
  } else if (unit !== 's' || (!isT && seconds(unit) < USUAL_STEP.min)) {
    inquiry.notes.push(`${header} is read as ${unit}, which gives ${figure(1 / seconds(unit))} rows a second`);
  }
  return unit;
}

/**
 * The first column, whatever its name, if it rises as evenly as a clock does. One that rises by 1 counts the rows, and
 * other whole numbers may count something else, so they need the user's word.
 */
export function proposeUnnamedTime(inquiry: Inquiry, survey: Survey): TimeMapping | undefined {
  const [word] = inquiry.words;
  if (word.stream || word.what !== 'position' || word.understood) return undefined;
  const candidate = candidateOf(inquiry, survey, word);
  const times = survey.head.map((row) => inquiry.table.maybeNumber(row, word.place));
  const even = times.filter((time, i) => Math.abs(time - times[i - 1] - candidate.step) < candidate.step / 2);
  const isWhole = !times.some((time) => time % 1 > 0);
  if (even.length < EVEN_SHARE * (times.length - 1) || !even.length || (isWhole && candidate.step === 1))
    return undefined;
  if (isWhole) inquiry.doubts.push('no column is named as the time, but the first could be it');
  else inquiry.notes.push('no column is named as the time, so the first is used, which rises evenly');
  return { column: nameOf(inquiry, word), unit: unitOf(inquiry, candidate) };
}

/** The time of a stream, or that of both if `stream` is undefined. Undefined if the log has none. */
export function proposeTime(inquiry: Inquiry, survey: Survey, stream?: Stream): TimeMapping | undefined {
  const { words } = inquiry;
  const holdsDates = (word: ColumnWords): boolean => !!momentOf(survey.head[0].cells[word.place] ?? '');
  const candidates = words
    .filter((word) => word.stream === stream && (word.what === 'time' || (!stream && holdsDates(word))))
    .map((word) => candidateOf(inquiry, survey, word))
    .filter(({ value }) => !Number.isNaN(value));
  // A column with only the day does not move, and one beside it has the time.
  const moving = candidates.filter(({ step, isDate }) => !Number.isNaN(step) && !(isDate && step > 3600));
  const exact = moving.find(({ word }) => word.words.join(' ') === 't');
  const best = exact ?? moving[0] ?? candidates[0];
  if (!best) return undefined;
  if (!exact && moving.length > 1) inquiry.notes.push(`of several times, ${headerOf(inquiry, best.word)} is used`);
  return { column: nameOf(inquiry, best.word), unit: unitOf(inquiry, best) };
}
