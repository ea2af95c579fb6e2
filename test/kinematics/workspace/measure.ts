import { surveyWorkspace } from '../../../src/pipeline/workspace.ts';

export const measureWorkspace = (machine, options = {}) => surveyWorkspace(machine, options).report;
