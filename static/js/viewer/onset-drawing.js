// The onset curve's picture. Time without a score stays grey, so that it is never taken for a low one.
import { blankChart, block, dots, label, line, scale } from "./chart.js";
import { LEFT } from "./timeline-drawing.js";

const TOP = 8;
const LABELS_HEIGHT = 22;
const THINNEST = 1.5;

export function drawOnset(canvas, source, { points, point_s: pointS, is_thinned: isThinned, alarm_risk: alarmRisk }) {
  const { pen, width, height } = blankChart(canvas);
  const bottom = height - LABELS_HEIGHT;
  const [x, y] = [scale(0, source.duration_s, LEFT, width - 1), scale(0, 1, bottom, TOP)];
  const shade = (token, startS, endS, opacity, top = TOP, foot = bottom) => block(pen, token, x(startS), top, Math.max(x(endS) - x(startS), THINNEST), foot - top, opacity);

  shade("sunken", 0, source.duration_s);
  for (const run of scoredRuns(points)) shade("card", run[0].at_s, run.at(-1).at_s);
  for (const risk of [0, 0.25, 0.5, 0.75, 1]) {
    block(pen, "line", LEFT, Math.round(y(risk)), width, 1);
    label(pen, risk, LEFT - 5, y(risk), "right");
  }
  for (const tick of source.times.ticks(0, source.duration_s, (width - LEFT) / 70)) {
    block(pen, "line", Math.round(x(tick.atS)), TOP, 1, bottom + 4 - TOP);
    if (x(tick.atS) + pen.measureText(tick.label).width / 2 <= width) label(pen, tick.label, x(tick.atS), bottom + 13);
  }
  for (const episode of source.episodes.filter((each) => each.is_confirmed !== false)) {
    shade("af", episode.start_s, episode.end_s, 0.18);
    shade("af", episode.start_s, episode.end_s, 1, bottom - 4);
  }
  for (const { at_s: atS, highest, mean } of points.filter(Boolean)) shade("accent", atS - pointS / 2, atS + pointS / 2, 0.4, y(highest), y(mean));
  pen.setLineDash([5, 4]);
  line(pen, [LEFT, width].map((end) => [end, y(alarmRisk)]), "warning", 1.5);
  pen.setLineDash([]);
  for (const run of scoredRuns(points)) {
    const places = run.map((point) => [x(point.at_s), y(point.mean)]);
    if (run.length > 1) line(pen, places, "accent", isThinned ? 1.3 : 2);
    else dots(pen, places, THINNEST);
  }
}

function scoredRuns(points) {
  const runs = [];
  points.forEach((point, i) => point && (points[i - 1] ? runs.at(-1).push(point) : runs.push([point])));
  return runs;
}
