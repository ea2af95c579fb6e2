/** Seconds without getting nearer after which a machine has arrived. Brakes release and loops settle in less. */
const SETTLED_AFTER = 0.5;

/**
 * A machine that has just been enabled finds its way back to its setpoints in a manner of its own. It is compared
 * again once it has stopped getting nearer to them, so a fault that remains then is found.
 */
export class Rejoin {
  private nearest?: { distance: number; t: number };

  /** `progress` is the least distance, in metres, that counts as getting nearer. */
  constructor(private readonly progress: number) {}

  begin(): void {
    this.nearest = { distance: Infinity, t: Infinity };
  }

  /** Takes the machine's distance from where it should be at time `t`, if that is known. True while it is rejoining. */
  update(t: number, distance: number | undefined): boolean {
    const { nearest } = this;
    if (!nearest || distance === undefined) return nearest !== undefined;
    if (distance < nearest.distance - this.progress) this.nearest = { distance, t };
    else if (t - nearest.t > SETTLED_AFTER) this.nearest = undefined;
    return this.nearest !== undefined;
  }
}
