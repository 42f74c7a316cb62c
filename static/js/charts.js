// A result's gauge, pie and columns.
import { colour } from "./page.js";
import { LEGEND_ON_TOP, plot } from "./plot.js";

const RING = { inner: 0.56, outer: 1, gap: 0.018 };
const NEEDLE = { length: 0.6, halfWidth: 0.045 };
const URGENT = { rhythm: "urgent", label: "Urgent" };

export function drawCharts(result) {
  for (const [id, describe] of Object.entries({ gauge, pie, columns })) {
    const element = document.getElementById(id);
    const folded = element?.closest("details:not([open])");
    const draw = () => plot(element, () => describe(result));
    if (folded) folded.addEventListener("toggle", draw, { once: true });
    else if (element) draw();
  }
}

const point = (radius, angle) => [radius * Math.cos(angle), radius * Math.sin(angle)];

const arc = (radius, from, to) => Array.from({ length: 25 }, (_, i) => point(radius, from + ((to - from) * i) / 24));

const shape = (name, points, fillcolor, opacity = 1) => ({
  name,
  x: points.map(([x]) => x),
  y: points.map(([, y]) => y),
  mode: "none",
  fill: "toself",
  fillcolor,
  opacity,
});

// The zones are kinds, not a scale, so the needle points at the middle of one.
// An urgent result has a zone of its own beyond AF, since "Other" would look milder than AF.
function gauge({ rhythm, shares, is_urgent: isUrgent }) {
  const [kinds, chosen] = isUrgent ? [[...shares, URGENT], URGENT.rhythm] : [shares, rhythm];
  const span = Math.PI / kinds.length;
  const zones = kinds.map((kind, i) => ({ ...kind, angle: Math.PI - (i + 0.5) * span, lit: kind.rhythm === chosen }));
  const half = span / 2 - RING.gap;
  const bands = zones.map(({ label, angle, lit, rhythm: kind }) => {
    const outline = [...arc(RING.outer, angle + half, angle - half), ...arc(RING.inner, angle - half, angle + half)];
    return shape(label, outline, colour(kind), lit ? 1 : 0.2);
  });
  const { angle } = zones.find((zone) => zone.lit);
  const needle = [point(NEEDLE.length, angle), ...arc(NEEDLE.halfWidth, angle + Math.PI / 2, angle + 1.5 * Math.PI)];
  const annotations = zones.map((zone) => {
    const [x, y] = point((RING.inner + RING.outer) / 2, zone.angle);
    const font = { color: colour(zone.lit ? "card" : "text"), weight: zone.lit ? 700 : 500 };
    return { x, y, text: zone.label.replace(" ", "<br>"), showarrow: false, font };
  });
  return {
    traces: [...bands, shape("Needle", needle, colour("text"))],
    layout: {
      xaxis: { visible: false, range: [-1.02, 1.02] },
      yaxis: { visible: false, range: [-0.07, 1.02], scaleanchor: "x" },
      annotations,
    },
  };
}

function pie(result) {
  const shares = result.shares.filter((share) => share.value > 0);
  const slices = {
    type: "pie",
    labels: shares.map((share) => share.label),
    values: shares.map((share) => share.value),
    text: shares.map((share) => (share.value < 0.1 ? "" : `${share.label}<br>${share.text}`)),
    textinfo: "text",
    textposition: "inside",
    insidetextorientation: "horizontal",
    textfont: { color: colour("card"), weight: 600 },
    marker: { colors: shares.map((share) => colour(share.rhythm)), line: { color: colour("card"), width: shares.length > 1 ? 1.5 : 0 } },
    direction: "clockwise",
  };
  return { traces: [slices], layout: { margin: { l: 2, r: 2, t: 2, b: 2 } } };
}

function columns({ votes }) {
  const traces = Object.entries(votes).map(([name, shares], i) => ({
    type: "bar",
    name,
    x: shares.map((share) => share.label),
    y: shares.map((share) => share.value),
    text: shares.map((share) => share.text),
    textposition: "outside",
    textfont: { size: 11, color: colour("text") },
    constraintext: "none",
    cliponaxis: false,
    // Filled against hollow, so that colour is not the only difference.
    marker: { color: colour(i ? "sunken" : "accent"), line: { color: colour("accent"), width: 1.5 } },
  }));
  return {
    traces,
    layout: {
      ...LEGEND_ON_TOP,
      margin: { l: 0, r: 0, t: 28, b: 26 },
      bargroupgap: 0.08,
      xaxis: { tickangle: 0, linecolor: colour("line") },
      yaxis: { visible: false, range: [0, 1.12] },
    },
  };
}
