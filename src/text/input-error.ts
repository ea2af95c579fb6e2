/** Where in the user's input something is wrong. Lines count from 1. */
export interface Place {
  file?: string;
  line?: number;
}

/** Something that the user can put right: a bad file, flag or address. Commands print it plainly and exit with 2. */
export class InputError extends Error {
  override readonly name = 'InputError';
  readonly problem: string;
  readonly cure: string;
  readonly file?: string;
  readonly line?: number;

  /** `problem` is a clause without a full stop; `cure` is a whole sentence. */
  constructor(problem: string, cure: string, { file, line }: Place = {}) {
    const place = [file, line === undefined ? undefined : `line ${line}`].filter(Boolean).join(', ');
    super(`${place ? `${place}: ` : ''}${problem}. ${cure}`);
    this.problem = problem;
    this.cure = cure;
    this.file = file;
    this.line = line;
  }
}

const FILE_CURES: Record<string, [problem: string, cure: string]> = {
  ENOENT: ['there is no such file or folder', 'Check the path.'],
  ENOTDIR: ['part of this path is a file, not a folder', 'Check the path.'],
  EEXIST: ['a file of this name is in the way', 'Choose another path.'],
  EISDIR: ['this is a folder, not a file', 'Name a file in it.'],
  EACCES: ['permission is denied', 'Change its permissions, or choose another path.'],
  EPERM: ['permission is denied', 'Change its permissions, or choose another path.'],
  EROFS: ['the disk is read-only', 'Choose another path.'],
  ENOSPC: ['the disk is full', 'Free some space, or write to another disk.'],
  EDQUOT: ['the disk quota is used up', 'Free some space, or write to another disk.'],
  EFBIG: ['the file has reached the largest size allowed', 'Raise the limit, or write to another disk.'],
  ENAMETOOLONG: ['the name is too long', 'Choose a shorter one.'],
};

/** Turns a failure of the file system into an InputError. Any other error is returned as it is. */
export function fileError(error: unknown, file: string): unknown {
  const known = FILE_CURES[(error as { code?: string } | null)?.code ?? ''];
  return known ? new InputError(...known, { file }) : error;
}
