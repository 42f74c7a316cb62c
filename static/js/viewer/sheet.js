// A window of a stored ECG on rows of true paper. It fetches only what it shows.
import { colour, keepDrawn, say } from "../page.js";
import { PX_PER_MM, blankPaper, drawCalibrationPulse, drawGrid, drawTrace, fittingGain } from "../paper.js";
import { drawStretches } from "../stretches.js";
import { ask, newestOnly } from "./asking.js";
import { Calipers } from "./calipers.js";
import { block, clamp, label, onKeys } from "./chart.js";

const MARGIN_MM = 10;
const LONGEST_S = 150;
const ROOM_MM = { above: [20, 50], below: [10, 35] };

/** Sends `shown` when a new window is on the paper. `settings` are shared, and `reload` follows a change to them. */
export class Sheet extends EventTarget {
  /** The window on the paper, with its samples and the beats around it. Null if it could not be fetched. */
  shown = null;
  /** The moment that was last asked for, which is highlighted. */
  pointedS = null;
  #canvas;
  #part;
  #settings;
  #calipers;
  #wantedS = 0;
  // Taken from a recording's first window and then kept, so that the paper holds still.
  #size = null;

  constructor(element, settings, mostRows) {
    super();
    this.#part = (name) => element.querySelector(`[data-${name}]`);
    this.#canvas = element.querySelector("canvas");
    this.#settings = settings;
    this.mostRows = mostRows;
    this.#calipers = new Calipers(this, element);
    const step = (share) => () => this.show(this.#wantedS + share * this.#plan().spanS);
    const nudge = (sign) => () => this.show(this.#wantedS + sign * this.#plan().stepS);
    this.#part("earlier").addEventListener("click", step(-1));
    this.#part("later").addEventListener("click", step(1));
    onKeys(this.#canvas, {
      ArrowLeft: nudge(-1),
      ArrowRight: nudge(1),
      PageUp: step(-1),
      PageDown: step(1),
      Home: () => this.show(0),
      End: () => this.show(Infinity),
    });
    keepDrawn(this.#canvas, () => this.source && this.#canvas.clientWidth && this.reload());
  }

  /** `source` has a recording's `url`, `duration_s`, `from_s` and `times`, and perhaps marks, pauses, episodes and what `drawStretches` draws. */
  open(source) {
    [this.source, this.#size, this.shown, this.pointedS] = [{ marks_s: [], pauses: [], episodes: [], ...source }, null, null, null];
    this.#calipers.clear();
    return this.show(source.from_s);
  }

  show(fromS) {
    const { spanS, stepS } = this.#plan();
    const lastS = Math.ceil((this.source.duration_s - spanS) / stepS - 0.05) * stepS;
    this.#wantedS = clamp(Math.floor(fromS / stepS + 1e-6) * stepS, 0, lastS);
    this.#canvas.ariaBusy = "true";
    return this.#fetch();
  }

  /** Highlight a moment, and turn to it unless it is in view. */
  pointAt(atS, { recentre = false } = {}) {
    this.pointedS = atS;
    if (recentre || !this.holds(atS) || this.#wantedS !== this.shown.fromS) return this.show(atS - this.#plan().rowS / 2);
    this.draw();
    this.dispatchEvent(new Event("shown"));
  }

  reload() {
    const isLost = this.holds(this.pointedS) && this.pointedS >= this.#wantedS + this.#plan().spanS;
    return isLost ? this.pointAt(this.pointedS, { recentre: true }) : this.show(this.#wantedS);
  }

  get isBusy() {
    return this.#canvas.ariaBusy === "true";
  }

  reveal({ focus = false } = {}) {
    this.#canvas.scrollIntoView({ block: "nearest" });
    if (focus) this.#canvas.focus({ preventScroll: true });
  }

  holds(atS) {
    return atS !== null && this.shown !== null && atS >= this.shown.fromS && atS < this.shown.fromS + this.shown.spanS;
  }

  /** Where a moment and a voltage are, in millimetres. */
  place(atS, mv = 0) {
    const { fromS, rowS, rows, speed, rowMm, aboveMm, mmPerMv } = this.shown;
    const row = clamp(Math.floor((atS - fromS) / rowS), 0, rows - 1);
    return { x: MARGIN_MM + (atS - fromS - row * rowS) * speed, y: row * rowMm + aboveMm - mv * mmPerMv, top: row * rowMm };
  }

  /** The opposite of `place`, kept on the paper. */
  read(xMm, yMm) {
    const { fromS, rowS, rows, speed, rowMm, aboveMm, mmPerMv } = this.shown;
    const y = clamp(yMm, 0, rows * rowMm - 0.01);
    const row = Math.floor(y / rowMm);
    const atS = fromS + row * rowS + clamp((xMm - MARGIN_MM) / speed, 0, rowS - 1e-4);
    return { atS: Math.min(atS, this.source.duration_s), mv: (row * rowMm + aboveMm - y) / mmPerMv };
  }

  /** The trace's height at a moment. */
  mvAt(atS) {
    const { samplesUv, start_s: startS, rate_hz: rateHz } = this.shown;
    return (samplesUv[Math.round((atS - startS) * rateHz)] ?? 0) / 1000;
  }

  #plan() {
    const { speed } = this.#settings;
    const fitsS = (this.#canvas.clientWidth / PX_PER_MM - MARGIN_MM) / speed;
    // Whole seconds where there is room, and else whole large squares.
    const stepS = fitsS >= 3 ? 1 : 5 / speed;
    const rowS = Math.max(Math.floor(fitsS / stepS), 1) * stepS;
    const rows = clamp(Math.ceil(this.source.duration_s / rowS - 0.01), 1, Math.min(this.mostRows, Math.floor(LONGEST_S / rowS)));
    return { speed, stepS, rowS, rows, spanS: rows * rowS };
  }

  #fetch = newestOnly(async () => {
    const [source, fromS, plan, settings] = [this.source, this.#wantedS, this.#plan(), { ...this.#settings }];
    try {
      const query = `from_s=${fromS}&to_s=${fromS + plan.spanS}${settings.isRaw ? "&raw" : ""}`;
      const ecg = await (await ask(`${source.url}ecg/?${query}`)).json();
      if (source !== this.source) return;
      this.shown = { ...ecg, ...plan, ...this.#fitted(ecg, settings), fromS };
      say(this.#part("fault"), "");
    } catch (error) {
      // The last window must not pass for the one that was asked for.
      this.shown = null;
      say(this.#part("fault"), error.message);
    }
    this.#canvas.ariaBusy = String(fromS !== this.#wantedS);
    this.#describe(settings);
    this.draw();
    this.dispatchEvent(new Event("shown"));
  });

  #fitted(ecg, { gain, isInverted, isRaw }) {
    const sorted = Float64Array.from(ecg.samples_uv.filter((uv) => uv !== null)).sort();
    const quantileUv = (share) => sorted[Math.floor(share * (sorted.length - 1))] ?? 0;
    // A raw signal may sit far from zero.
    const offsetUv = isRaw ? quantileUv(0.5) : 0;
    const samplesUv = ecg.samples_uv.map((uv) => (uv === null ? null : uv - offsetUv));
    const size = this.#size ?? {
      upMv: (quantileUv(0.999) - offsetUv) / 1000,
      downMv: (offsetUv - quantileUv(0.001)) / 1000,
      factor: ecg.gain_known ? 1 : fittingGain(samplesUv, 15, false) / 10,
    };
    if (size.upMv > 0) this.#size = size;
    const mmPerMv = gain * size.factor;
    const [upMv, downMv] = isInverted ? [size.downMv, size.upMv] : [size.upMv, size.downMv];
    const room = (mv, limits) => clamp(Math.ceil((mv * mmPerMv + 4) / 5) * 5, ...limits);
    const aboveMm = room(Math.max(upMv, ecg.gain_known ? 1 : 0), ROOM_MM.above);
    return { samplesUv, mmPerMv: isInverted ? -mmPerMv : mmPerMv, aboveMm, rowMm: aboveMm + room(downMv, ROOM_MM.below) };
  }

  #describe({ speed, gain, isInverted, isRaw }) {
    if (!this.shown) return;
    const { fromS, spanS, gain_known: gainKnown } = this.shown;
    const { times, duration_s: durationS } = this.source;
    const stretch = `${times.full(fromS)} to ${times.short(Math.min(fromS + spanS, durationS))}`;
    const scales = [`${speed} mm/s`, gainKnown ? `${gain} mm/mV` : "height not calibrated", isRaw ? "raw" : "filtered, 0.5 to 40 Hz"];
    say(this.#part("stretch"), stretch);
    say(this.#part("scale"), [...scales, ...(isInverted ? ["inverted"] : [])].join(" · "));
    this.#canvas.ariaLabel = `The ECG from ${stretch}`;
    // Not disabled outright, which would drop the keyboard's focus.
    this.#part("earlier").ariaDisabled = String(fromS <= 0);
    this.#part("later").ariaDisabled = String(fromS + spanS >= durationS - 0.05);
  }

  draw() {
    const widthMm = this.#canvas.clientWidth / PX_PER_MM;
    const heightMm = this.shown ? this.shown.rows * this.shown.rowMm : 30;
    if (!widthMm) return;
    this.#canvas.style.height = `${heightMm * PX_PER_MM}px`;
    const pen = blankPaper(this.#canvas, widthMm, heightMm);
    drawGrid(pen, widthMm, heightMm);
    pen.font = `${11 / PX_PER_MM}px ${getComputedStyle(this.#canvas).fontFamily}`;
    for (let row = 0; row < (this.shown?.rows ?? 0); row++) this.#drawRow(pen, row);
    if (this.shown) this.#drawMoments(pen);
    this.#calipers.draw(pen);
  }

  #drawRow(pen, row) {
    const { samplesUv, start_s: startS, rate_hz: rateHz, rowS, speed, rowMm, aboveMm, mmPerMv } = this.shown;
    const [fromS, baselineMm, bottomMm] = [this.shown.fromS + row * rowS, row * rowMm + aboveMm, (row + 1) * rowMm];
    if (fromS >= this.source.duration_s) return;
    const x = (atS) => MARGIN_MM + clamp(atS - fromS, 0, rowS) * speed;
    drawStretches(pen, this.source, { fromS, toS: Math.min(fromS + rowS, this.source.duration_s), x, topMm: row * rowMm, heightMm: rowMm });
    const band = ({ start_s: start, end_s: end }, token, text) => {
      if (end <= fromS || start >= fromS + rowS) return;
      block(pen, token, x(start), bottomMm - 0.8, x(end) - x(start), 0.8);
      if (x(end) - Math.max(x(start), 17) > pen.measureText(text).width + 1) label(pen, text, x(end) - 0.5, bottomMm - 1.8, "right", token);
    };
    for (const each of this.source.episodes) {
      band(each, ...(each.is_confirmed === false ? ["noisy", "Rejected episode"] : ["af", each.is_confirmed ? "Confirmed AF" : "Possible AF"]));
    }
    for (const each of this.source.pauses) band(each, "other", "Pause");
    if (this.shown.gain_known) drawCalibrationPulse(pen, Math.abs(mmPerMv), baselineMm);
    const first = Math.max(Math.round((fromS - startS) * rateHz), 0);
    const leftMm = MARGIN_MM + (startS + first / rateHz - fromS) * speed;
    drawTrace(pen, samplesUv.slice(first, first + rowS * rateHz + 1), { leftMm, stepMm: speed / rateHz, baselineMm, mmPerMv });
    label(pen, this.source.times.short(fromS), 1, bottomMm - 1.8, "left");
  }

  #drawMoments(pen) {
    const { beats_s: beatsS, intervals_s: intervalsS, speed, rowMm } = this.shown;
    if (this.holds(this.pointedS)) {
      const { x, top } = this.place(this.pointedS);
      block(pen, "accent", x - 2.5, top, 5, rowMm, 0.16);
    }
    beatsS.forEach((beatS, i) => {
      if (!this.holds(beatS)) return;
      const [{ x, top }, gapMm] = [this.place(beatS), intervalsS[i] * speed];
      pen.fillStyle = colour("accent");
      pen.fill(new Path2D(`M${x} ${top + 3}l-1.1-2h2.2z`));
      if (gapMm > 9 && x - gapMm / 2 > 4) label(pen, Math.round(intervalsS[i] * 1000), x - gapMm / 2, top + 3.3);
    });
    for (const markS of this.source.marks_s.filter((atS) => this.holds(atS))) {
      const { x, top } = this.place(markS);
      pen.fillStyle = colour("warning");
      pen.fill(new Path2D(`M${x} ${top + rowMm}v-9l5 1.8-4.5 1.8V${top + rowMm}z`));
    }
  }
}
