// The Polar H10's ECG frames, as one unbroken series of samples.

export const RATE_HZ = 130;
const HEADER_BYTES = 10;
const ECG = 0;
// A stream opens with a swing of up to 21 mV, which takes about 10 s to vanish.
const SETTLED_UV = 300;
const LONGEST_SWING_S = 12;
const LONGEST_GAP_S = 3600;

/** Byte 0 is the kind, 1 to 8 the last sample's time in ns, 9 the layout; then signed 24-bit µV. */
export function decodeFrame(view) {
  const count = (view.byteLength - HEADER_BYTES) / 3;
  if (count < 1 || !Number.isInteger(count) || view.getUint8(0) !== ECG || view.getUint8(9) !== 0) return null;
  const sampleUv = (at) => view.getUint16(at, true) + view.getInt8(at + 2) * 2 ** 16;
  return {
    endNs: view.getBigUint64(1, true),
    samplesUv: Array.from({ length: count }, (_, i) => sampleUv(HEADER_BYTES + 3 * i)),
  };
}

export class FrameJoiner {
  #lastNs = null;
  #hasBegun = false;
  #swingSamples = 0;
  isSettled = false;

  /** The strap has been started afresh, and will swing again. */
  restart() {
    [this.isSettled, this.#swingSamples] = [false, 0];
  }

  /** The samples that a frame adds: null for those lost before it, and nothing during the opening swing. */
  add(view) {
    const frame = decodeFrame(view);
    if (!frame || frame.endNs === this.#lastNs) return [];
    const { endNs, samplesUv } = frame;
    const lost = this.#lostBefore(frame);
    this.#lastNs = endNs;
    if (!this.isSettled) {
      const medianUv = samplesUv.toSorted((a, b) => a - b)[samplesUv.length >> 1];
      this.#swingSamples += samplesUv.length;
      this.isSettled = Math.abs(medianUv) < SETTLED_UV || this.#swingSamples > LONGEST_SWING_S * RATE_HZ;
    }
    if (!this.isSettled) return Array(this.#hasBegun ? lost + samplesUv.length : 0).fill(null);
    const gap = Array(this.#hasBegun ? lost : 0).fill(null);
    this.#hasBegun = true;
    return gap.concat(samplesUv);
  }

  #lostBefore({ endNs, samplesUv: { length } }) {
    if (this.#lastNs === null) return 0;
    const stepS = Number(endNs - this.#lastNs) / 1e9;
    // The strap's clock was reset, so the loss is unknown. Any gap keeps beats from being joined across it.
    if (stepS < 0 || stepS > LONGEST_GAP_S) return RATE_HZ;
    const lost = Math.round(stepS * RATE_HZ) - length;
    return lost >= length / 2 ? lost : 0;
  }
}
