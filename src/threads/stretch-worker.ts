// Simulates the stretches of dry runs that no other thread has taken yet.
import { parentPort } from 'node:worker_threads';
import type { Machine } from '../machine/machine.ts';
import { parseMachine } from '../machine/parse.ts';
import { loadRapier } from '../physics/rapier.ts';
import { type StretchMessage, simulateIfOpen } from './shared-stretch.ts';

await loadRapier();
let machine: Machine | undefined;
parentPort?.on('message', ({ machine: { source, file }, stretch, ...setup }: StretchMessage) => {
  if (machine?.source !== source) machine = parseMachine(source, file);
  simulateIfOpen({ ...setup, machine }, stretch);
});
