#!/usr/bin/env node
import { pathToFileURL } from 'node:url';
import { packageFile } from '../package-file.ts';

// Scripts call fk and ik over and over, so the build has those two once more in a single file, which loads faster.
if (['fk', 'ik'].includes(process.argv[2])) await import(pathToFileURL(packageFile('dist/fk-and-ik.js')).href);
else await import('./commands.ts');
