/** A line of a file, and the line that called it if it is in a subroutine. */
export interface Site {
  file: string;
  line: number;
  caller?: Site;
}

/** Like "called from line 12, from line 40 of main.ngc". A file is named where it is not that of the line before. */
export function callersOf(site: Site): string {
  const callers = [];
  for (let callee = site; callee.caller; callee = callee.caller) {
    const { file, line } = callee.caller;
    callers.push(`from line ${line}${file === callee.file ? '' : ` of ${file}`}`);
  }
  return `called ${callers.join(', ')}`;
}
