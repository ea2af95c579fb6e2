import type { DialectName } from '../../machine/gcode-section.ts';
import { Refusal } from './refusal.ts';

const TITLES: Record<DialectName, string> = {
  linuxcnc: 'LinuxCNC',
  fanuc: 'Fanuc',
  haas: 'Haas',
  grbl: 'GRBL',
  marlin: 'Marlin',
};

export const titleOf = (names: readonly DialectName[]): string => names.map((name) => TITLES[name]).join(' or ');

/** The controllers that a program may be written for. There are several where its text does not tell them apart. */
export class Dialect {
  readonly candidates: readonly DialectName[];
  /** True if the user or the machine file named the controller. What that controller would reject is then refused. */
  readonly stated: boolean;

  constructor(candidates: readonly DialectName[], stated: boolean) {
    this.candidates = candidates;
    this.stated = stated;
  }

  /** What all the candidates make of something. If they disagree the program is refused, naming `subject`. */
  agree<Value>(subject: string, reading: (name: DialectName) => Value): Value {
    const [first] = this.candidates;
    const value = reading(first);
    const other = this.candidates.find((name) => reading(name) !== value);
    if (other === undefined) return value;
    throw new Refusal(
      `${TITLES[first]} and ${TITLES[other]} differ on ${subject}, and the program does not show which is meant`,
      `Add --dialect ${first} or --dialect ${other}.`,
    );
  }

  /** Whether the controller is one of `names`, which treat `subject` in their own way. */
  isOneOf(subject: string, ...names: DialectName[]): boolean {
    return this.agree(subject, (name) => names.includes(name));
  }

  mayBe(...names: DialectName[]): boolean {
    return this.candidates.some((name) => names.includes(name));
  }

  isStatedAs(name: DialectName): boolean {
    return this.stated && this.candidates[0] === name;
  }
}
