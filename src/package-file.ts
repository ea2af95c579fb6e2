import { fileURLToPath } from 'node:url';

/** The path of a file that ships with the package, such as `twin/hexapod.yaml` or a worker under `dist/`. */
export function packageFile(path: string): string {
  return fileURLToPath(new URL(`../${path}`, import.meta.url));
}
