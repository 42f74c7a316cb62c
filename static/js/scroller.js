// The live trace. Samples come in bursts; the paper moves steadily, a little behind them.
import { MM_PER_S, blankPaper, drawGrid, drawTrace, fittingGain } from "./paper.js";

const HEIGHT_MM = 50;
const KEPT_S = 15;
const LAG_S = 0.7;
const MAX_LAG_S = 3;
const BASELINE_HZ = 0.5;
const SMOOTHING_HZ = 40;

export class Scroller {
  #canvas;
  #samplesUv = [];
  #end = 0; // index in the recording of the next sample
  #shown = 0; // index at the paper's right edge
  #rateHz = 1;
  #mmPerMv = 10;
  #baselineUv = null;
  #smoothUv = 0;
  #lastFrameMs = 0;

  constructor(canvas) {
    this.#canvas = canvas;
    requestAnimationFrame(this.#frame);
  }

  add({ at, rate_hz: rateHz, gain_known: gainKnown, samples_uv: samplesUv }) {
    this.#rateHz = rateHz;
    if (at !== this.#end) [this.#samplesUv, this.#baselineUv] = [[], null];
    this.#samplesUv = this.#samplesUv.concat(samplesUv.map(this.#filtered)).slice(-Math.round(KEPT_S * rateHz));
    this.#end = at + samplesUv.length;
    const latestUv = this.#samplesUv.slice(-Math.round(4 * rateHz));
    // Change gain only when the trace clearly calls for it, or it would flicker between two.
    const [least, most] = [0.3, 0.5].map((share) => fittingGain(latestUv, share * HEIGHT_MM, gainKnown));
    this.#mmPerMv = Math.min(Math.max(this.#mmPerMv, least), most);
  }

  // For the eye only: takes out the offset and the drift, and softens hum.
  #filtered = (uv) => {
    if (uv === null) return (this.#baselineUv = null);
    if (this.#baselineUv === null) [this.#baselineUv, this.#smoothUv] = [uv, 0];
    const pull = (hz) => 1 - Math.exp((-2 * Math.PI * hz) / this.#rateHz);
    this.#baselineUv += (uv - this.#baselineUv) * pull(BASELINE_HZ);
    return (this.#smoothUv += (uv - this.#baselineUv - this.#smoothUv) * pull(SMOOTHING_HZ));
  };

  #frame = (nowMs) => {
    if (!this.#canvas.isConnected) return;
    this.#advance((nowMs - this.#lastFrameMs) / 1000);
    this.#lastFrameMs = nowMs;
    this.#draw();
    requestAnimationFrame(this.#frame);
  };

  #advance(elapsedS) {
    const lagS = (this.#end - this.#shown) / this.#rateHz;
    const speed = 1 + 0.4 * (lagS - LAG_S);
    const next = lagS > MAX_LAG_S ? this.#end - LAG_S * this.#rateHz : this.#shown + elapsedS * speed * this.#rateHz;
    this.#shown = Math.min(next, this.#end);
  }

  #draw() {
    const widthMm = (HEIGHT_MM * this.#canvas.clientWidth) / this.#canvas.clientHeight;
    const stepMm = MM_PER_S / this.#rateHz;
    const pen = blankPaper(this.#canvas, widthMm, HEIGHT_MM);
    drawGrid(pen, widthMm, HEIGHT_MM, this.#shown * stepMm);
    const leftMm = widthMm - (this.#shown - (this.#end - this.#samplesUv.length)) * stepMm;
    drawTrace(pen, this.#samplesUv, { leftMm, stepMm, baselineMm: 0.56 * HEIGHT_MM, mmPerMv: this.#mmPerMv });
  }
}
