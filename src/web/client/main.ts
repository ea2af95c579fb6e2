import 'uplot/dist/uPlot.min.css';
import './styles/theme.css';
import './styles/base.css';
import './styles/page.css';
import './styles/plots.css';
import './styles/machine.css';
import './styles/workspace.css';
import type { PageData } from '../page-data.ts';
import { LivePage } from './live.ts';
import { showRun } from './run-page.ts';
import { RunState } from './run-state.ts';
import { followSystemTheme } from './theme.ts';
import { showWorkspace } from './workspace-page.ts';

const data: PageData | null = JSON.parse(document.getElementById('data')?.textContent ?? 'null');
followSystemTheme();
if (!data) new LivePage();
else if ('run' in data) showRun(new RunState(data.machine, data.run));
else showWorkspace(data.machine, data.workspace);
