// The timeline's picture: heart rate above, rhythm below, and a map of the whole recording at the foot.
import { colour } from "../page.js";
import { tokenOf } from "../stretches.js";
import { blankChart, block, clamp, dots, label, line, roundSteps, scale } from "./chart.js";

export const LEFT = 30;
export const MAP_TOP = 192;
const MAP_HEIGHT = 14;
const RATES = { top: 22, bottom: 134 };
const LANE = { top: 142, height: 22 };
const THINNEST = 1.5;

export function drawTimeline(canvas, { source, view, data, sheet }) {
  const { pen, width } = blankChart(canvas);
  const x = scale(view.fromS, view.toS, LEFT, width);
  const y = drawAxes(pen, width, x, source.times.ticks(view.fromS, view.toS, (width - LEFT) / 70), data.rates);
  drawMap(pen, width, source, view);
  pen.beginPath();
  pen.rect(LEFT, 0, width, MAP_TOP);
  pen.clip();
  const extent = (startS, endS) => {
    const [start, end] = [startS, endS].map((atS) => clamp(x(atS), 0, width + 9));
    return [start, Math.max(end - start, THINNEST)];
  };
  const episodes = source.episodes.filter((each) => each.end_s > view.fromS && each.start_s < view.toS);
  drawRhythm(pen, width, extent, data, episodes);
  drawRates(pen, x, y, data.rates);
  for (const pause of source.pauses) glyph(pen, "other", `M${x((pause.start_s + pause.end_s) / 2) - 4} 5h3v11h-3zm5 0h3v11h-3z`);
  for (const markS of source.marks_s) glyph(pen, "warning", `M${x(markS)} 20V3l10 4-8.5 3.5V20z`);
  drawEvents(pen, extent, source.events.filter((each) => each.end_s > view.fromS && each.start_s < view.toS));
  if (sheet.shown) {
    const [start, size] = extent(sheet.shown.fromS, sheet.shown.fromS + sheet.shown.spanS);
    const height = LANE.top + LANE.height + 3 - RATES.top;
    block(pen, "text", start, RATES.top, size, height, 0.07);
    for (const edge of [start, start + size - 1]) block(pen, "text", edge, RATES.top, 1, height);
    glyph(pen, "text", `M${start + size / 2} ${RATES.top + 2}l-5-7h10z`);
  }
}

function drawAxes(pen, width, x, ticks, rates) {
  const known = [...(rates.lowest_bpm ?? rates.mean_bpm), ...(rates.highest_bpm ?? [])].filter(Boolean);
  const stepsBpm = roundSteps(Math.min(50, ...known), Math.max(100, ...known), [25, 50, 100], 6);
  const y = scale(stepsBpm[0], stepsBpm.at(-1), RATES.bottom, RATES.top);
  label(pen, "bpm", LEFT - 6, 7, "right");
  for (const bpm of stepsBpm) {
    block(pen, "line", LEFT, Math.round(y(bpm)), width, 1);
    label(pen, bpm, LEFT - 6, y(bpm), "right");
  }
  for (const tick of ticks) {
    const half = pen.measureText(tick.label).width / 2;
    block(pen, "line", Math.round(x(tick.atS)), RATES.top, 1, LANE.top + LANE.height + 4 - RATES.top);
    if (x(tick.atS) + half <= width) label(pen, tick.label, x(tick.atS), LANE.top + LANE.height + 13);
  }
  label(pen, "AF", LEFT - 6, LANE.top + LANE.height / 2, "right");
  return y;
}

function drawRates(pen, x, y, { times_s: timesS, mean_bpm: meanBpm, lowest_bpm: lowestBpm, highest_bpm: highestBpm }) {
  const points = timesS.map((atS, i) => meanBpm[i] && [x(atS), y(meanBpm[i])]);
  if (!lowestBpm) return dots(pen, points.filter(Boolean), points.length > 300 ? 1.1 : 2.5);
  const size = Math.max(x(timesS[1]) - x(timesS[0]), 1);
  points.forEach((point, i) => point && block(pen, "accent", point[0] - size / 2, y(highestBpm[i]) - 0.5, size, y(lowestBpm[i]) - y(highestBpm[i]) + 1, 0.3));
  line(pen, points, "accent", 1.3);
}

function drawRhythm(pen, width, extent, data, episodes) {
  const { top, height } = LANE;
  const bar = (token, [start, size], from, tall, opacity) => block(pen, token, start, from, size, tall, opacity);
  block(pen, "sunken", LEFT, top, width, height);
  for (const run of data.af_runs) bar("af", extent(...run), top + height - 7, 7);
  for (const { start_s: startS, end_s: endS, is_confirmed: isConfirmed } of episodes) {
    const [start, size] = extent(startS, endS);
    const isRejected = isConfirmed === false;
    bar(isRejected ? "card" : "af", [start, size], top, height);
    if (isRejected) {
      Object.assign(pen, { strokeStyle: colour("edge"), lineWidth: 1 });
      pen.strokeRect(start + 0.5, top + 5.5, size - 1, height - 11);
    } else bar("af", [start, size], RATES.top, RATES.bottom - RATES.top, 0.07);
    if (isConfirmed) bar("text", [start, size], top - 5, 3);
  }
  const stripes = hatching(pen);
  for (const stretch of data.unreadable) {
    const [start, size] = extent(...stretch);
    // Slivers stay faint, or a day with a little noise would look all noise.
    bar("card", [start, size], top, height, size > THINNEST ? 1 : 0);
    bar("noisy", [start, size], RATES.top, RATES.bottom - RATES.top, 0.1);
    pen.fillStyle = stripes;
    pen.fillRect(start, top, size, height);
  }
}

// The worst last, so that nothing hides it. An urgent one is a triangle, and the others are dots.
function drawEvents(pen, extent, events) {
  for (const each of events.toReversed()) {
    const [token, [start, size]] = [tokenOf(each), extent(each.start_s, each.end_s)];
    const left = Math.max(start, LEFT);
    block(pen, token, start, 17, size, 3);
    if (each.urgency !== "routine") block(pen, token, start, RATES.top, size, RATES.bottom - RATES.top, size > 4 ? 0.16 : each.urgency === "urgent" ? 0.8 : 0.25);
    if (each.urgency === "urgent") glyph(pen, token, `M${left} 1l7 14h-14z`);
    else dots(pen, [[left, 11]], 3.5, token);
  }
}

function drawMap(pen, width, source, view) {
  const x = scale(0, source.duration_s, LEFT, width);
  label(pen, "All", LEFT - 6, MAP_TOP + MAP_HEIGHT / 2, "right");
  block(pen, "sunken", LEFT, MAP_TOP, width, MAP_HEIGHT);
  for (const each of source.episodes.filter((episode) => episode.is_confirmed !== false)) {
    block(pen, "af", x(each.start_s), MAP_TOP + 4, Math.max(x(each.end_s) - x(each.start_s), 1), MAP_HEIGHT - 8);
  }
  for (const each of source.events.filter((event) => event.urgency === "urgent")) {
    block(pen, "urgent", x(each.start_s), MAP_TOP, Math.max(x(each.end_s) - x(each.start_s), 2), MAP_HEIGHT);
  }
  Object.assign(pen, { strokeStyle: colour("accent"), lineWidth: 2 });
  pen.strokeRect(Math.min(x(view.fromS) + 1, width - 4), MAP_TOP, Math.max(x(view.toS) - x(view.fromS) - 2, 3), MAP_HEIGHT);
}

function glyph(pen, token, path) {
  pen.fillStyle = colour(token);
  pen.fill(new Path2D(path));
}

function hatching(pen) {
  const tile = new OffscreenCanvas(6, 6).getContext("2d");
  line(tile, [[-1, 7], [7, -1]], "noisy", 1.5);
  return pen.createPattern(tile.canvas, "repeat");
}
