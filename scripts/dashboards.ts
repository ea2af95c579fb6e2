// Writes the dashboards and the alert rules from the typed code in scripts/dashboards/.
import { writeFileSync } from 'node:fs';
import { ALERTS_FILE, alertRules } from './dashboards/alerts.ts';
import { dashboardFiles } from './dashboards/files.ts';

for (const [name, text] of [...dashboardFiles(), [ALERTS_FILE, alertRules()]])
  writeFileSync(new URL(`../dashboards/${name}`, import.meta.url), text);
