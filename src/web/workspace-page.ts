import type { WorkspaceMap } from '../kinematics/workspace/workspace.ts';
import type { Machine } from '../machine/machine.ts';
import { writePage } from './html-report.ts';
import { machineDataOf } from './page-data.ts';
import { workspaceDataOf } from './workspace-data.ts';

export function writeWorkspaceHtml(machine: Machine, map: WorkspaceMap, file: string): void {
  writePage({ machine: machineDataOf(machine), workspace: workspaceDataOf(machine, map) }, file);
}
