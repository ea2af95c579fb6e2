import { TURN } from '../geometry/angles.ts';
import type { Machine } from '../machine/machine.ts';
import type { StreamSettings } from '../machine/mqtt-settings.ts';

/** Makes one stream's angles continuous. */
export class AngleUnwrapper {
  private readonly stated: boolean;
  private wrapped: boolean;

  constructor(
    private readonly machine: Machine,
    { wrap }: StreamSettings,
  ) {
    this.stated = wrap !== undefined;
    this.wrapped = this.stated && wrap !== 'none';
  }

  /** `leap` says that the machine may be over half a turn from `near`. Angles that never wrap are then taken as sent. */
  unwrap(q: Float64Array, near: Float64Array | undefined, leap: boolean): Float64Array {
    const { mechanism, home } = this.machine;
    const out = q.slice();
    mechanism.unwrap(out, near ?? (mechanism.endless ? q : home.drives));
    if (!mechanism.endless) return out;
    const common = leap ? out[0] - q[0] : 0;
    if (!this.stated) this.wrapped ||= out.some((value, i) => Math.abs(value - q[i] - common) > TURN / 2);
    return leap && !this.wrapped ? q.slice() : out;
  }
}
