// Writes dashboards/*.json from the typed code in scripts/dashboards/.
import { writeFileSync } from 'node:fs';
import { dashboardFiles } from './dashboards/files.ts';

for (const [name, text] of dashboardFiles()) writeFileSync(new URL(`../dashboards/${name}`, import.meta.url), text);
