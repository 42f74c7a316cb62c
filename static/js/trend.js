// Heart rate over time, with each recording's result as its marker.
import { colour, embedded } from "./page.js";
import { LEGEND_ON_TOP, plot } from "./plot.js";

const SYMBOLS = { normal: "circle", other: "diamond", af: "triangle-up", urgent: "x" };
// For a kind whose recordings have different titles.
const NAMES = { normal: "No AF found", other: "Other", af: "AF or possible AF", urgent: "Possibly dangerous" };
const chart = document.getElementById("trend");
const all = embedded("trend-data");
const [recordings, unmeasured] = [true, false].map((hasRate) => all.filter((each) => Boolean(each.heart_rate_bpm) === hasRate));

const placed = (points) => ({ x: points.map((p) => p.time), y: points.map((p) => p.heart_rate_bpm) });

function describe() {
  const line = { ...placed(recordings), mode: "lines", line: { color: colour("line") }, hoverinfo: "skip", showlegend: false };
  const markers = Object.entries(SYMBOLS).map(([rhythm, symbol]) => {
    const points = recordings.filter((recording) => recording.rhythm === rhythm);
    return {
      ...placed(points),
      name: points.every((point) => point.label === points[0].label) ? points[0]?.label : NAMES[rhythm],
      text: points.map((point) => point.label),
      mode: "markers",
      marker: { symbol, size: 12, color: colour(rhythm) },
      hovertemplate: "%{x|%e %b, %H:%M}: %{y} bpm<br>%{text}<extra></extra>",
    };
  });
  // An urgent recording without a heart rate is an upright line, which claims none.
  const uprights = {
    x: unmeasured.flatMap(({ time }) => [time, time, null]),
    y: unmeasured.flatMap(() => [0, 1, null]),
    yaxis: "y2",
    name: "Possibly dangerous, no rate",
    mode: "lines",
    line: { color: colour("urgent"), dash: "dot" },
    hoverinfo: "skip",
  };
  return {
    traces: [line, ...markers, ...(unmeasured.length ? [uprights] : [])],
    layout: {
      ...LEGEND_ON_TOP,
      margin: { l: 62, r: 8, t: 28, b: 42 },
      xaxis: { type: "date", showgrid: false, fixedrange: true, nticks: Math.round(chart.clientWidth / 110), tickangle: 0 },
      yaxis: { gridcolor: colour("line"), ticksuffix: " bpm", fixedrange: true, nticks: 5 },
      yaxis2: { overlaying: "y", range: [0, 1], visible: false, fixedrange: true },
    },
  };
}

plot(chart, describe, { hover: true });
