// Two points on a sheet, and the time and the voltage between them.
import { colour, say } from "../page.js";
import { PX_PER_MM } from "../paper.js";
import { block, clamp, label, onKeys, pointIn } from "./chart.js";

const DRAG_PX = 6;
const STEP = { s: 0.004, mv: 0.01 };
// A shorter time is a wave's width, and no rate.
const SHORTEST_BEAT_MS = 150;

export class Calipers {
  #sheet;
  #canvas;
  #handles;
  #reading;
  #toggle;
  #points = []; // each { atS, mv }

  constructor(sheet, element) {
    [this.#sheet, this.#canvas] = [sheet, element.querySelector("canvas")];
    this.#handles = [...element.querySelectorAll("[data-handle]")];
    [this.#reading, this.#toggle] = ["reading", "calipers"].map((name) => element.querySelector(`[data-${name}]`));
    this.#toggle.addEventListener("click", () => (this.#points.length ? this.clear() : this.#placeOnBeats()));
    this.#canvas.addEventListener("pointerdown", (event) => this.#press(event));
    this.#handles.forEach((handle, i) => this.#listen(handle, i));
    onKeys(this.#canvas, { Escape: () => this.clear(), Enter: () => this.#placeOnBeats() });
  }

  clear() {
    this.#set([]);
  }

  #set(points) {
    this.#points = points;
    this.#sheet.draw();
  }

  #under(event, [offsetX, offsetY] = [0, 0]) {
    const [x, y] = pointIn(this.#canvas, event);
    return this.#sheet.read((x - offsetX) / PX_PER_MM, (y - offsetY) / PX_PER_MM);
  }

  // A drag sets both points, and so do two taps. Until a finger moves sideways, it may be scrolling the page.
  #press(down) {
    if (down.button || !down.isPrimary || !this.#sheet.shown) return;
    const first = this.#under(down);
    let isDragging = false;
    follow(this.#canvas, down, {
      move: (event) => {
        const [across, along] = [event.clientX - down.clientX, event.clientY - down.clientY];
        isDragging ||= (down.pointerType === "touch" ? Math.abs(across) : Math.hypot(across, along)) > DRAG_PX;
        if (isDragging) this.#set([first, this.#under(event)]);
      },
      up: () => isDragging || this.#set(this.#points.length === 1 ? [this.#points[0], first] : [first]),
    });
  }

  #listen(handle, i) {
    const move = (point) => this.#set(this.#points.with(i, point));
    handle.addEventListener("pointerdown", (down) => {
      const offset = pointIn(handle, down).map((px) => px - handle.offsetWidth / 2);
      follow(handle, down, { move: (event) => move(this.#under(event, offset)) });
    });
    const nudge = (later, higher) => (event) => {
      const { fromS, spanS, mmPerMv, rowMm, aboveMm, gain_known: gainKnown } = this.#sheet.shown;
      const [{ atS, mv }, steps] = [this.#points[i], event.shiftKey ? 10 : 1];
      const stepMm = gainKnown ? STEP.mv * Math.abs(mmPerMv) : 0.1;
      const heightMm = clamp(mv * mmPerMv + higher * steps * stepMm, aboveMm - rowMm, aboveMm);
      const lastS = Math.min(fromS + spanS, this.#sheet.source.duration_s) - 1e-4;
      move({ atS: clamp(atS + later * steps * STEP.s, fromS, lastS), mv: heightMm / mmPerMv });
    };
    const toBeat = (find) => () => {
      const beatS = find(this.#beatsS(), this.#points[i].atS);
      if (beatS !== undefined) move(this.#onTrace(beatS));
    };
    onKeys(handle, {
      ArrowLeft: nudge(-1, 0),
      ArrowRight: nudge(1, 0),
      ArrowUp: nudge(0, 1),
      ArrowDown: nudge(0, -1),
      PageUp: toBeat((beatsS, atS) => beatsS.findLast((beatS) => beatS < atS)),
      PageDown: toBeat((beatsS, atS) => beatsS.find((beatS) => beatS > atS)),
      Escape: () => {
        this.#toggle.focus();
        this.clear();
      },
    });
  }

  #beatsS() {
    return this.#sheet.shown.beats_s.filter((beatS) => this.#sheet.holds(beatS));
  }

  #onTrace(atS) {
    return { atS, mv: this.#sheet.mvAt(atS) };
  }

  #placeOnBeats() {
    if (!this.#sheet.shown) return;
    const [beatsS, { pointedS, shown }] = [this.#beatsS(), this.#sheet];
    const second = Math.max(beatsS.findIndex((beatS) => this.#sheet.holds(pointedS) && beatS >= pointedS), 1);
    const pairS = beatsS.length > 1 ? beatsS.slice(second - 1, second + 1) : [0.2, 0.4].map((share) => shown.fromS + share * shown.rowS);
    this.#set(pairS.map((atS) => this.#onTrace(atS)));
    this.#handles[0].focus();
  }

  #measured() {
    if (this.#points.length < 2 || !this.#sheet.shown) return "";
    const [a, b] = this.#points;
    const ms = Math.round(Math.abs(b.atS - a.atS) * 1000);
    const rate = ms >= SHORTEST_BEAT_MS && `${Math.round(60_000 / ms)} bpm`;
    const height = this.#sheet.shown.gain_known && `${Math.abs(b.mv - a.mv).toFixed(2)} mV`;
    return [`${ms} ms`, rate, height].filter(Boolean).join(" · ");
  }

  /** `pen` draws in millimetres. */
  draw(pen) {
    const measured = this.#measured();
    say(this.#reading, measured || (this.#points.length === 1 ? "Now mark the second point" : ""));
    this.#toggle.ariaPressed = String(this.#points.length > 0);
    const places = this.#handles.map((handle, i) => {
      const point = this.#points[i];
      handle.hidden = !point || !this.#sheet.holds(point.atS);
      if (handle.hidden) return null;
      const place = this.#sheet.place(point.atS, point.mv);
      Object.assign(handle.style, { left: `${place.x * PX_PER_MM}px`, top: `${place.y * PX_PER_MM}px` });
      const { fromS, spanS, rowMm } = this.#sheet.shown;
      Object.assign(handle, { ariaValueMin: fromS, ariaValueMax: fromS + spanS, ariaValueNow: point.atS.toFixed(3), ariaValueText: measured || null });
      block(pen, "accent", place.x - 0.15, place.top, 0.3, rowMm);
      block(pen, "accent", place.x - 3, place.y - 0.15, 6, 0.3);
      return place;
    });
    if (places.every(Boolean)) this.#drawSpan(pen, measured, ...places);
  }

  #drawSpan(pen, measured, a, b) {
    const [y, widthMm] = [b.top + this.#sheet.shown.rowMm - 5, pen.measureText(measured).width + 3];
    const isOneRow = a.top === b.top;
    if (isOneRow) block(pen, "accent", Math.min(a.x, b.x), b.top, Math.abs(a.x - b.x), this.#sheet.shown.rowMm, 0.08);
    const x = clamp(isOneRow ? (a.x + b.x) / 2 : b.x, widthMm / 2, this.#canvas.clientWidth / PX_PER_MM - widthMm / 2);
    pen.fillStyle = colour("accent");
    pen.beginPath();
    pen.roundRect(x - widthMm / 2, y, widthMm, 4.6, 1);
    pen.fill();
    label(pen, measured, x, y + 3.3, "center", "on-accent");
  }
}

function follow(element, down, { move, up }) {
  const ended = new AbortController();
  const on = (type, listener) => element.addEventListener(type, listener, { signal: ended.signal });
  element.setPointerCapture(down.pointerId);
  on("pointermove", (event) => event.pointerId === down.pointerId && move(event));
  on("pointerup", () => up?.());
  on("lostpointercapture", () => ended.abort());
}
