// The intervals between the beats around a sheet's window: a tachogram and a Poincaré plot.
import { say } from "../page.js";
import { blankChart, block, clamp, dots, label, line, onKeys, pointIn, roundSteps, scale } from "./chart.js";

const EDGE = { left: 38, right: 14, top: 8, bottom: 22 };
const STEPS_MS = [50, 100, 200, 250, 500, 1000, 2000, 5000, 10_000];
// Or an even rhythm would fill the plot, and look uneven.
const LEAST_RANGE_MS = 600;

export function plotIntervals(element, sheet) {
  const [tachogram, poincare, caption] = ["tachogram", "poincare", "beat"].map((name) => element.querySelector(`[data-${name}]`));
  const placed = new Map();
  let beats = [];

  function draw() {
    const { beats_s: beatsS = [], intervals_s: intervalsS } = sheet.shown ?? {};
    const ms = (i) => intervalsS[i] && Math.round(intervalsS[i] * 1000);
    beats = beatsS.map((atS, i) => ({ atS, ms: ms(i), nextMs: ms(i + 1) })).filter((beat) => beat.ms);
    const [low, high] = [Math.min, Math.max].map((pick) => (beats.length ? pick(...beats.map((beat) => beat.ms)) : 800));
    const spare = Math.max(LEAST_RANGE_MS - (high - low), 20) / 2;
    const stepsMs = roundSteps(Math.max(low - spare, 0), high + spare, STEPS_MS, 5);
    placed.set(tachogram, drawTachogram(tachogram, beats, stepsMs, sheet));
    placed.set(poincare, drawPoincare(poincare, beats, stepsMs, sheet));
    const chosen = beats.find((beat) => beat.atS === sheet.pointedS);
    const told = chosen && `Beat at ${sheet.source.times.short(chosen.atS)}, ${chosen.ms} ms after the one before.`;
    say(caption, told ?? (beats.length ? "Choose a point to see its beat on the paper." : "No beats could be read here."));
  }

  const step = (by) => () => {
    const at = beats.findIndex((beat) => beat.atS >= (sheet.pointedS ?? sheet.shown.fromS));
    if (beats.length) sheet.pointAt(beats[clamp((at < 0 ? beats.length : at) + by, 0, beats.length - 1)].atS);
  };
  for (const canvas of [tachogram, poincare]) {
    canvas.addEventListener("click", (event) => {
      const [x, y] = pointIn(canvas, event);
      const distance = ({ point }) => Math.hypot(point[0] - x, point[1] - y);
      const nearest = placed.get(canvas)?.toSorted((a, b) => distance(a) - distance(b))[0];
      if (!nearest) return;
      Promise.resolve(sheet.pointAt(nearest.atS)).then(() => sheet.reveal());
    });
    onKeys(canvas, { ArrowLeft: step(-1), ArrowRight: step(1) });
  }
  sheet.addEventListener("shown", draw);
}

function frame(canvas, stepsMs) {
  const { pen, width, height } = blankChart(canvas);
  const [right, bottom] = [width - EDGE.right, height - EDGE.bottom];
  const y = scale(stepsMs[0], stepsMs.at(-1), bottom, EDGE.top);
  for (const ms of stepsMs) {
    block(pen, "line", EDGE.left, Math.round(y(ms)), right - EDGE.left, 1);
    label(pen, ms, EDGE.left - 6, y(ms), "right");
  }
  return { pen, right, bottom, y };
}

function drawTachogram(canvas, beats, stepsMs, sheet) {
  const { pen, right, bottom, y } = frame(canvas, stepsMs);
  if (!beats.length) return [];
  const [fromS, toS] = [Math.max(beats[0].atS - 1, 0), beats.at(-1).atS + 1];
  const x = scale(fromS, toS, EDGE.left, right);
  const [start, end] = [0, sheet.shown.spanS].map((s) => clamp(x(sheet.shown.fromS + s), EDGE.left, right));
  block(pen, "accent", start, EDGE.top, end - start, bottom - EDGE.top, 0.08);
  for (const tick of sheet.source.times.ticks(fromS, toS, right / 80)) label(pen, tick.label, Math.min(x(tick.atS), right - 10), bottom + 13);
  const placed = beats.map((beat) => ({ ...beat, point: [x(beat.atS), y(beat.ms)] }));
  line(pen, placed.flatMap(({ point, nextMs }) => (nextMs ? [point] : [point, null])), "edge", 0.6);
  return drawBeats(pen, placed, sheet);
}

function drawPoincare(canvas, beats, stepsMs, sheet) {
  const { pen, right, bottom, y } = frame(canvas, stepsMs);
  const x = scale(stepsMs[0], stepsMs.at(-1), EDGE.left, right);
  for (const ms of stepsMs) {
    block(pen, "line", Math.round(x(ms)), EDGE.top, 1, bottom - EDGE.top);
    label(pen, ms, x(ms), bottom + 13);
  }
  line(pen, [[EDGE.left, bottom], [right, EDGE.top]], "edge", 0.6);
  return drawBeats(pen, beats.filter((beat) => beat.nextMs).map((beat) => ({ ...beat, point: [x(beat.ms), y(beat.nextMs)] })), sheet);
}

function drawBeats(pen, placed, sheet) {
  dots(pen, placed.map((beat) => beat.point), placed.length > 150 ? 1.8 : 2.8, "accent", 0.8);
  const chosen = placed.filter((beat) => beat.atS === sheet.pointedS).map((beat) => beat.point);
  for (const [radius, token] of [[7, "text"], [5, "card"], [3, "text"]]) dots(pen, chosen, radius, token);
  return placed;
}
