import { Aligner } from '../alignment/aligner.ts';
import { LinkMeter } from '../alignment/link-health.ts';
import { MeasurementPairing } from '../alignment/measurement-pairing.ts';
import { CopiedFeedback } from '../checks/copied-feedback.ts';
import type { AlignedSample } from '../records/aligned-sample.ts';
import type { Comparison } from '../records/comparison.ts';
import { physicsOf } from '../records/fidelity.ts';
import type { Report } from '../records/report.ts';
import type { Input } from '../records/sample.ts';
import type { RunHeader, Sink } from '../records/sink.ts';
import { MachineCheck } from './machine-check.ts';

/** The pipeline of a mirror or a replay. Its result depends on the sequence of inputs and on nothing else. */
export class LiveCheck {
  private readonly aligner: Aligner;
  private readonly link: LinkMeter;
  private readonly copies: CopiedFeedback;
  private readonly measurements?: MeasurementPairing;

  /** Must be freed. `origin` is the `received` that is time 0, by default the first sample's. */
  static async create(header: RunHeader, sink: Sink, origin?: number): Promise<LiveCheck> {
    const { machine, fidelity } = header;
    const check = await MachineCheck.create(machine, physicsOf(fidelity), sink);
    return new LiveCheck(header, sink, check, origin);
  }

  private constructor(
    private readonly header: RunHeader,
    private readonly sink: Sink,
    private readonly check: MachineCheck,
    origin?: number,
  ) {
    const { machine } = header;
    this.measurements = machine.instrument && new MeasurementPairing(machine, machine.instrument);
    const sample = (aligned: AlignedSample): void => {
      const window = aligned.feedback && this.measurements?.addFeedback(aligned.t, aligned.feedback.q);
      if (window) check.monitor.checks.measurements(window);
      check.update(aligned);
    };
    this.aligner = new Aligner(machine, { sample, gap: check.monitor.checks.gap }, origin);
    this.copies = new CopiedFeedback(machine.drives.length);
    this.link = new LinkMeter(this.aligner);
  }

  /** Hears each sample that is compared with the twin, and may keep it. */
  set onComparison(listener: (comparison: Comparison) => void) {
    this.check.onComparison = listener;
  }

  push(input: Input): void {
    if (input.stream === 'setpoint') this.check.monitor.checks.setpointMessage();
    this.aligner.push(input);
    if (input.stream === 'link' && input.event === 'unreachable')
      this.check.monitor.checks.rejectedPose(this.aligner.now, 0, input.miss ?? 0);
    if (input.stream === 'measurement') {
      this.check.monitor.checks.measurementMessage(this.aligner.now);
      this.measurements?.addMeasurement(input, this.aligner.now);
    }
    this.link.push(input);
    if (input.stream === 'setpoint' || input.stream === 'feedback') this.copies.push(input);
    if (this.link.isDue(input.received)) this.sink.health?.(this.link.read());
  }

  finish(): Report {
    const { aligner, check, link } = this;
    const { setpoint, feedback } = aligner.streams;
    const { run, fidelity } = this.header;
    aligner.finish();
    const duration = Math.max(check.monitor.frame.t, setpoint.lastArrival, aligner.feedbackAt);
    const report = check.monitor.finish({ run, fidelity, duration, samples: feedback.taken });
    report.link = this.link.read();
    if (aligner.state.enabled !== undefined) report.disabled = aligner.state.spansUntil(report.duration);
    report.warnings.push(...link.remarks(), ...aligner.remarks(), ...this.copies.remarks());
    return report;
  }

  free(): void {
    this.check.free();
  }
}
