#!/usr/bin/env node
import { runPrecompiled } from './precompiled.ts';

// Scripts call fk and ik over and over, so the build has those two once more in a form that loads faster.
if (['fk', 'ik'].includes(process.argv[2])) runPrecompiled();
else await (await import('./commands.ts')).finished;
