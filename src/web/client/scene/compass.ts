import type { Quaternion } from 'three';
import { X, Y, Z } from '../../../geometry/vector.ts';
import { FONT } from '../axes.ts';
import { colour } from '../theme.ts';
import { vector } from './shapes.ts';

/** In CSS pixels, as in the style sheet. */
const SIZE = 76;
const ARM = 23;

/** Draws the base's axes as the camera sees them. */
export function drawCompass(canvas: HTMLCanvasElement, cameraFromBase: Quaternion): void {
  canvas.width = canvas.height = SIZE * devicePixelRatio;
  const pen = canvas.getContext('2d');
  if (!pen) return;
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.translate(SIZE / 2, SIZE / 2);
  pen.strokeStyle = pen.fillStyle = colour('muted');
  pen.lineWidth = 1.5;
  pen.font = `600 11px ${FONT}`;
  pen.textAlign = 'center';
  pen.textBaseline = 'middle';
  for (const [i, axis] of [X, Y, Z].entries()) {
    const { x, y } = vector(axis).applyQuaternion(cameraFromBase);
    const length = Math.hypot(x, y);
    // An axis that points at the eye has no direction to show.
    if (length < 0.1) continue;
    pen.moveTo(0, 0);
    pen.lineTo(ARM * x, -ARM * y);
    pen.fillText('xyz'[i], (ARM + 8 / length) * x, -(ARM + 8 / length) * y);
  }
  pen.stroke();
}
