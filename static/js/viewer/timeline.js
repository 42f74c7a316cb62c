// A long recording at any zoom, from all of it down to single beats. The sheet shows the ECG at its cursor.
import { keepDrawn, say } from "../page.js";
import { ask, newestOnly } from "./asking.js";
import { clamp, onKeys, pointIn, scale } from "./chart.js";
import { LEFT, MAP_TOP, drawTimeline } from "./timeline-drawing.js";
import { length } from "./times.js";

const SHORTEST_S = 10;
const ZOOM = 4;
const DRAG_PX = 5;
const NOTHING = { af_runs: [], unreadable: [], rates: { times_s: [], mean_bpm: [] } };

export class Timeline {
  #canvas;
  #part;
  #source;
  #sheet;
  #view;
  #data = NOTHING;
  #fingers = new Map(); // where each pointer that is down last was
  #isDragging = false;

  constructor(element, sheet) {
    this.#part = (name) => element.querySelector(`[data-${name}]`);
    [this.#canvas, this.#sheet, this.#source] = [element.querySelector("canvas"), sheet, sheet.source];
    this.#view = { fromS: 0, toS: this.#source.duration_s };
    const whole = () => this.#look(0, Infinity);
    const [zoomIn, zoomOut] = [1 / ZOOM, ZOOM].map((by) => () => this.#look(this.#cursorS - (by * this.#spanS) / 2, by * this.#spanS));
    const move = (share) => () => sheet.pointAt(clamp(this.#cursorS + share * this.#spanS, 0, this.#source.duration_s), { recentre: true });
    for (const [name, act] of Object.entries({ whole, "zoom-in": zoomIn, "zoom-out": zoomOut })) this.#part(name).addEventListener("click", act);
    onKeys(this.#canvas, {
      "+": zoomIn,
      "=": zoomIn,
      "-": zoomOut,
      ArrowUp: zoomIn,
      ArrowDown: zoomOut,
      ArrowLeft: move(-0.025),
      ArrowRight: move(0.025),
      PageUp: move(-0.5),
      PageDown: move(0.5),
      Home: whole,
    });
    this.#listenToPointers();
    sheet.addEventListener("shown", () => this.#followSheet());
    keepDrawn(this.#canvas, () => this.draw());
    this.ready = whole();
  }

  get #spanS() {
    return this.#view.toS - this.#view.fromS;
  }

  get #cursorS() {
    const { shown, pointedS } = this.#sheet;
    return pointedS !== null && (this.#sheet.isBusy || this.#sheet.holds(pointedS)) ? pointedS : shown ? shown.fromS + shown.rowS / 2 : this.#source.from_s;
  }

  draw() {
    drawTimeline(this.#canvas, { source: this.#source, view: this.#view, data: this.#data, sheet: this.#sheet });
    Object.assign(this.#canvas, { ariaValueNow: Math.round(this.#cursorS), ariaValueText: this.#source.times.full(this.#cursorS) });
  }

  #look(fromS, spanS) {
    const { duration_s: durationS, times } = this.#source;
    const shownS = clamp(spanS, SHORTEST_S, durationS);
    const startS = clamp(Number.isFinite(spanS) ? fromS - (shownS - spanS) / 2 : 0, 0, durationS - shownS);
    this.#view = { fromS: startS, toS: startS + shownS };
    say(this.#part("span"), `${length(shownS)} from ${times.full(startS)}`);
    this.#part("zoom-in").ariaDisabled = String(shownS <= SHORTEST_S);
    for (const name of ["zoom-out", "whole"]) this.#part(name).ariaDisabled = String(shownS >= durationS);
    this.draw();
    return this.#fetch();
  }

  #fetch = newestOnly(async () => {
    try {
      this.#data = await (await ask(`${this.#source.url}timeline/?from_s=${this.#view.fromS}&to_s=${this.#view.toS}`)).json();
      say(this.#part("fault"), "");
    } catch (error) {
      this.#data = NOTHING;
      say(this.#part("fault"), error.message);
    }
    this.draw();
    this.#canvas.ariaBusy = "false";
  });

  #followSheet() {
    const isOutside = this.#cursorS < this.#view.fromS || this.#cursorS > this.#view.toS;
    if (isOutside && !this.#fingers.size && !this.#sheet.isBusy) this.#look(this.#cursorS - this.#spanS / 2, this.#spanS);
    else this.draw();
  }

  #timeAt(x, { fromS, toS } = this.#view) {
    return clamp(scale(LEFT, this.#canvas.clientWidth, fromS, toS)(x), fromS, toS);
  }

  /** Keeps the moment under `x` where it is. The ECG comes along if it would be left behind. */
  #zoomAt(x, by) {
    const atS = this.#timeAt(x);
    const spanS = clamp(by * this.#spanS, SHORTEST_S, this.#source.duration_s);
    this.#look(atS - ((atS - this.#view.fromS) * spanS) / this.#spanS, spanS);
    this.#bringSheet(atS);
  }

  #bringSheet(atS) {
    if (this.#cursorS < this.#view.fromS || this.#cursorS > this.#view.toS) this.#sheet.pointAt(atS, { recentre: true });
  }

  #listenToPointers() {
    const canvas = this.#canvas;
    const on = (type, act, options) => canvas.addEventListener(type, (event) => act(event, ...pointIn(canvas, event)), options);
    let isOnMap = false;
    const centreOn = (x) => this.#look(this.#timeAt(x, { fromS: 0, toS: this.#source.duration_s }) - this.#spanS / 2, this.#spanS);
    on("pointerdown", (event, x, y) => {
      if (event.button) return;
      canvas.setPointerCapture(event.pointerId);
      this.#fingers.set(event.pointerId, x);
      [this.#isDragging, isOnMap] = [this.#fingers.size > 1, y > MAP_TOP - 6];
    });
    on("pointermove", ({ pointerId }, x) => {
      const lastX = this.#fingers.get(pointerId);
      if (lastX === undefined || !(this.#isDragging ||= Math.abs(x - lastX) > DRAG_PX)) return;
      this.#fingers.set(pointerId, x);
      const otherX = [...this.#fingers].find(([id]) => id !== pointerId)?.[1];
      if (otherX !== undefined) this.#zoomAt(otherX, Math.max(Math.abs(lastX - otherX), 20) / Math.max(Math.abs(x - otherX), 20));
      else if (isOnMap) centreOn(x);
      else this.#look(this.#view.fromS + ((lastX - x) / (canvas.clientWidth - LEFT)) * this.#spanS, this.#spanS);
    });
    on("pointerup", ({ pointerId }, x) => {
      if (!this.#fingers.has(pointerId)) return;
      if (!this.#isDragging && isOnMap) centreOn(x);
      if (this.#isDragging || isOnMap) this.#bringSheet(this.#view.fromS + this.#spanS / 2);
      else this.#sheet.pointAt(this.#snapped(x));
    });
    on("lostpointercapture", ({ pointerId }) => this.#fingers.delete(pointerId));
    on("dblclick", (event, x) => this.#zoomAt(x, 1 / ZOOM));
    // A bare wheel scrolls the page until the timeline is chosen. A trackpad's pinch comes with Ctrl.
    const wheel = (event, x) => {
      if (!event.ctrlKey && document.activeElement !== canvas) return;
      if (!event.ctrlKey && event.deltaY > 0 && this.#spanS >= this.#source.duration_s - 1e-3) return;
      event.preventDefault();
      this.#zoomAt(x, 2 ** clamp(event.deltaY / (event.deltaMode ? 3 : 100), -1, 1));
    };
    on("wheel", wheel, { passive: false });
  }

  /** Seen from afar, a short episode or a pause is narrower than a click is exact. */
  #snapped(x) {
    const atS = this.#timeAt(x);
    const { episodes, events, pauses, marks_s: marksS } = this.#source;
    const reachS = (DRAG_PX * this.#spanS) / this.#canvas.clientWidth;
    const beatsS = this.#data.rates.lowest_bpm ? [] : this.#data.rates.times_s;
    const narrow = [...pauses, ...episodes].filter((each) => each.end_s - each.start_s < 2 * reachS);
    const isInEpisode = episodes.some((each) => each.start_s <= atS && atS <= each.end_s && !narrow.includes(each));
    const nearest = (targetsS) => targetsS.filter((s) => Math.abs(s - atS) <= reachS).sort((a, b) => Math.abs(a - atS) - Math.abs(b - atS))[0];
    const eventsS = [...marksS, ...narrow.filter((each) => !isInEpisode || pauses.includes(each)).map((each) => (each.start_s + each.end_s) / 2)];
    const onsetsS = (urgency) => events.filter((each) => !urgency || each.urgency === urgency).map((each) => each.start_s);
    return nearest(onsetsS("urgent")) ?? nearest([...onsetsS(), ...eventsS]) ?? nearest(beatsS) ?? atS;
  }
}
