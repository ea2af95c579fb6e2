/**
 * A linear model that is learnt one sample at a time, and knows how sure it is: Bayesian regression, in the form of
 * a Kalman filter. Terms are in units in which their weights are of the order of 1, and so is what they predict.
 */
export class OnlineRegression {
  readonly weights: Float64Array;
  private readonly covariance: Float64Array;
  private readonly gain: Float64Array;
  private readonly noise: number;

  /** `spread` is the standard deviation of each weight before any sample, and `noise` that of a sample. */
  constructor(terms: number, spread: number, noise: number) {
    this.weights = new Float64Array(terms);
    this.covariance = Float64Array.from({ length: terms * terms }, (_, i) => (i % (terms + 1) === 0 ? spread ** 2 : 0));
    this.gain = new Float64Array(terms);
    this.noise = noise;
  }

  predict(terms: Float64Array): number {
    let sum = 0;
    for (let i = 0; i < terms.length; i++) sum += this.weights[i] * terms[i];
    return sum;
  }

  /** The standard deviation of a prediction. It is wide for motion of a kind that has not been seen. */
  uncertainty(terms: Float64Array): number {
    const { covariance, gain } = this;
    const n = terms.length;
    let variance = 0;
    for (let i = 0; i < n; i++) {
      gain[i] = 0;
      for (let j = 0; j < n; j++) gain[i] += covariance[i * n + j] * terms[j];
      variance += gain[i] * terms[i];
    }
    return Math.sqrt(Math.max(0, variance));
  }

  learn(terms: Float64Array, value: number): void {
    const { covariance, gain, weights } = this;
    const n = terms.length;
    const variance = this.uncertainty(terms) ** 2 + this.noise ** 2;
    const innovation = value - this.predict(terms);
    for (let i = 0; i < n; i++) {
      weights[i] += (gain[i] * innovation) / variance;
      for (let j = 0; j < n; j++) covariance[i * n + j] -= (gain[i] * gain[j]) / variance;
    }
  }
}
