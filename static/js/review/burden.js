// The share of each long recording that was AF, before and after a doctor's review.
import { colour, embedded } from "../page.js";
import { LEGEND_ON_TOP, plot } from "../plot.js";

const DAY_MS = 86_400_000;
const chart = document.getElementById("burden");
const points = embedded("burden-data");

function series(key, name, marker) {
  const known = points.filter((point) => point[key] !== null);
  return {
    name,
    x: known.map((point) => point.time),
    y: known.map((point) => point[key] * 100),
    mode: "lines+markers",
    marker,
    cliponaxis: false,
    line: { color: colour("line") },
    hovertemplate: "%{x|%e %b, %H:%M}: %{y:.1f}%",
  };
}

function describe() {
  const only = points.length === 1 && Date.parse(`${points[0].time.replace(" ", "T")}Z`);
  const range = only ? [-3, 3].map((days) => new Date(only + days * DAY_MS).toISOString()) : undefined;
  return {
    traces: [
      series("machine", "By the model", { symbol: "triangle-up", size: 12, color: colour("af") }),
      series("reviewed", "After review", { symbol: "square-open", size: 14, color: colour("accent"), line: { width: 2 } }),
    ],
    layout: {
      ...LEGEND_ON_TOP,
      margin: { l: 62, r: 8, t: 28, b: 42 },
      xaxis: { type: "date", range, showgrid: false, fixedrange: true, nticks: Math.round(chart.clientWidth / 110), tickangle: 0 },
      yaxis: { range: [0, 102], dtick: 25, gridcolor: colour("line"), zerolinecolor: colour("line"), ticksuffix: "%", fixedrange: true },
    },
  };
}

plot(chart, describe, { hover: true });
