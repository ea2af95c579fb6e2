/** What is wrong with the line being read. The reader adds the file and the line number. */
export class Refusal extends Error {
  readonly cure: string;

  constructor(problem: string, cure: string) {
    super(problem);
    this.cure = cure;
  }
}
