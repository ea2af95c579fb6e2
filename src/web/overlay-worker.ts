// Maps a live machine's workspace on a thread of its own, so that the twin does not wait for it.
import { parentPort, workerData } from 'node:worker_threads';
import { parseMachine } from '../machine/parse.ts';
import { overlayOf } from './workspace-data.ts';

parentPort?.postMessage(JSON.stringify(overlayOf(parseMachine(workerData.source, workerData.file))));
