import { DEGREE } from '../../geometry/angles.ts';
import { quote } from '../../text/wording.ts';
import { Refusal } from './refusal.ts';

/** A parameter's number, or its name in lower case. */
export type ParameterKey = number | string;
/** Gives undefined for a name that has no value. */
export type ParameterReader = (key: ParameterKey) => number | undefined;

const MAX_NESTING = 50;
const HIGHEST_PARAMETER = 5601;
/** LinuxCNC's margins: for a number that must be whole, and for two numbers that count as equal. */
const WHOLE_WITHIN = 1e-4;
const EQUAL_WITHIN = 1e-4;

const FUNCTIONS = new Map<string, (x: number) => number>([
  ['abs', Math.abs],
  ['acos', (x) => Math.acos(x) / DEGREE],
  ['asin', (x) => Math.asin(x) / DEGREE],
  ['cos', (x) => Math.cos(x * DEGREE)],
  ['exp', Math.exp],
  ['fix', Math.floor],
  ['fup', Math.ceil],
  ['ln', Math.log],
  ['round', (x) => Math.sign(x) * Math.round(Math.abs(x))],
  ['sin', (x) => Math.sin(x * DEGREE)],
  ['sqrt', Math.sqrt],
  ['tan', (x) => Math.tan(x * DEGREE)],
]);

/** Operators of a higher rank bind first; those of one rank from the left. `**` must come before `*`. */
const OPERATORS: [symbol: string, rank: number, apply: (a: number, b: number) => number | boolean][] = [
  ['**', 5, (a, b) => a ** b],
  ['*', 4, (a, b) => a * b],
  ['/', 4, (a, b) => a / b],
  ['mod', 4, (a, b) => (a % b < 0 ? (a % b) + Math.abs(b) : a % b)],
  ['+', 3, (a, b) => a + b],
  ['-', 3, (a, b) => a - b],
  ['eq', 2, (a, b) => Math.abs(a - b) < EQUAL_WITHIN],
  ['ne', 2, (a, b) => Math.abs(a - b) >= EQUAL_WITHIN],
  ['gt', 2, (a, b) => a > b],
  ['ge', 2, (a, b) => a >= b],
  ['lt', 2, (a, b) => a < b],
  ['le', 2, (a, b) => a <= b],
  ['and', 1, (a, b) => a !== 0 && b !== 0],
  ['or', 1, (a, b) => a !== 0 || b !== 0],
  ['xor', 1, (a, b) => (a !== 0) !== (b !== 0)],
];

const NUMBER = /\d+\.?\d*|\.\d+/y;
const FUNCTION_NAME = /[a-z]+(?=\[)/y;
const PARAMETER_NAME = /<[^<>]+>/y;

/** The whole number that a value stands for, or a refusal that calls it `what`. */
export function whole(value: number, what: string): number {
  if (Math.abs(value - Math.round(value)) > WHOLE_WITHIN)
    throw new Refusal(`${what} is ${value}`, 'Give a whole number.');
  return Math.round(value);
}

/** Reads values from one line, which is in lower case and has no spaces or comments. */
export class Scanner {
  private readonly text: string;
  private readonly parameter: ParameterReader;
  private at = 0;
  private depth = 0;

  constructor(text: string, parameter: ParameterReader) {
    this.text = text;
    this.parameter = parameter;
  }

  /** The next character, or undefined at the end. */
  next(): string | undefined {
    return this.text[this.at++];
  }

  expect(symbol: string): void {
    if (!this.take(symbol)) throw this.unexpected(`"${symbol}"`);
  }

  /** A number, a parameter, a function or an expression in brackets, with any signs before it. */
  value(): number {
    if (++this.depth > MAX_NESTING)
      throw new Refusal(`an expression is nested more than ${MAX_NESTING} deep`, 'Split it up with parameters.');
    const value = this.unguardedValue();
    this.depth--;
    return this.finite(value);
  }

  /** All the values up to the end of the text. */
  values(): number[] {
    const values = [];
    while (this.at < this.text.length) values.push(this.value());
    return values;
  }

  /** What follows a `#`. */
  parameterKey(): ParameterKey {
    const name = this.match(PARAMETER_NAME);
    if (name) return name.slice(1, -1);
    const number = whole(this.value(), 'the number of a parameter');
    if (number < 1 || number > HIGHEST_PARAMETER)
      throw new Refusal(`there is no parameter #${number}`, `Use #1 to #${HIGHEST_PARAMETER}.`);
    return number;
  }

  private unguardedValue(): number {
    const digits = this.match(NUMBER);
    if (digits) return Number(digits);
    if (this.take('-')) return -this.value();
    if (this.take('+')) return this.value();
    if (this.text[this.at] === '[') return this.bracket();
    if (this.take('#')) {
      const key = this.parameterKey();
      const value = this.parameter(key);
      if (value === undefined)
        throw new Refusal(`the parameter ${quote(`#<${key}>`)} has no value`, 'Set it on an earlier line.');
      return value;
    }
    const name = this.match(FUNCTION_NAME);
    if (!name) throw this.unexpected('a number');
    return this.call(name);
  }

  private call(name: string): number {
    if (name === 'exists') {
      this.expect('[#');
      const exists = this.parameter(this.parameterKey()) !== undefined;
      this.expect(']');
      return Number(exists);
    }
    if (name === 'atan') {
      const y = this.bracket();
      this.expect('/');
      return Math.atan2(y, this.bracket()) / DEGREE;
    }
    const apply = FUNCTIONS.get(name);
    if (!apply)
      throw new Refusal(
        `${quote(name)} is not a function`,
        `Use one of: atan, exists, ${[...FUNCTIONS.keys()].join(', ')}.`,
      );
    return apply(this.bracket());
  }

  private bracket(): number {
    this.expect('[');
    const value = this.operation(1);
    if (!this.take(']')) throw this.unexpected('an operator or "]"');
    return value;
  }

  private operation(leastRank: number): number {
    let left = this.value();
    for (;;) {
      const operator = OPERATORS.find(([symbol]) => this.text.startsWith(symbol, this.at));
      if (!operator || operator[1] < leastRank) return left;
      const [symbol, rank, apply] = operator;
      this.at += symbol.length;
      left = this.finite(Number(apply(left, this.operation(rank + 1))));
    }
  }

  private finite(value: number): number {
    if (Number.isFinite(value)) return value;
    throw new Refusal('an expression has no value', 'Look for a division by zero, or a function outside its range.');
  }

  private take(symbol: string): boolean {
    const found = this.text.startsWith(symbol, this.at);
    if (found) this.at += symbol.length;
    return found;
  }

  private match(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.at;
    const found = pattern.exec(this.text)?.[0];
    this.at += found?.length ?? 0;
    return found;
  }

  private unexpected(wanted: string): Refusal {
    const rest = this.text.slice(this.at);
    const before = quote(this.text.slice(Math.max(0, this.at - 12), this.at).toUpperCase());
    const found = rest ? quote(rest.toUpperCase()) : 'the end of the line';
    return new Refusal(`${before} is followed by ${found}`, `Put ${wanted} there, or make the text a (comment).`);
  }
}
