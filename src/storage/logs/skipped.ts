import { counted } from '../../text/wording.ts';

const LINES_NAMED = 8;

/** Counts the rows that were passed over, by reason, and keeps the first of their lines. */
export class Skipped {
  private readonly reasons = new Map<string, { count: number; lines: number[] }>();

  /** `reason` is a clause. */
  add(reason: string, line: number): void {
    const entry = this.reasons.get(reason) ?? { count: 0, lines: [] };
    this.reasons.set(reason, entry);
    if (++entry.count <= LINES_NAMED) entry.lines.push(line);
  }

  warnings(): string[] {
    return [...this.reasons].map(([reason, { count, lines }]) => {
      const more = count > lines.length ? ` and ${count - lines.length} more` : '';
      return `skipped ${counted(count, 'row')} (${count === 1 ? 'line' : 'lines'} ${lines.join(', ')}${more}): ${reason}`;
    });
  }
}
