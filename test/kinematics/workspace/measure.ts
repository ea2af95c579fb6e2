import { surveyWorkspace } from '../../../src/runs/workspace.ts';

export const measureWorkspace = (machine, options = {}) => surveyWorkspace(machine, options).report;
