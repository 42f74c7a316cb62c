// What is laid under a row of ECG paper: its events, and the time that was not judged.
import { colour } from "./page.js";

const CLEAR_OF_TIME_MM = 17;

export const tokenOf = ({ urgency }) => (urgency === "urgent" ? "urgent" : "warning");

/** `x` gives a moment's place on the row, in millimetres. `events` are worst first. */
export function drawStretches(pen, { events = [], unreadable = [], judged_s: judgedS }, { fromS, toS, x, topMm, heightMm }) {
  const isInRow = (startS, endS) => endS > fromS && startS < toS;
  const fill = (token, opacity, startS, endS, top = topMm, height = heightMm) => {
    Object.assign(pen, { fillStyle: colour(token), globalAlpha: opacity });
    pen.fillRect(x(startS), top, x(endS) - x(startS), height);
    pen.globalAlpha = 1;
  };
  const name = (token, text, startS, endS, { mustFit }) => {
    const width = pen.measureText(text).width;
    if (mustFit && width + 2 > x(endS) - Math.max(x(startS), CLEAR_OF_TIME_MM)) return;
    Object.assign(pen, { fillStyle: colour(token), textAlign: "left" });
    pen.fillText(text, Math.max(Math.min(x(startS) + 1, x(toS) - width - 0.5), CLEAR_OF_TIME_MM), topMm + heightMm - 1.8);
  };
  const leftOut = judgedS ? [[0, judgedS[0], "Not judged"], [judgedS[1], toS, "Not judged"]] : [];
  for (const [startS, endS, text = "Unreadable"] of [...leftOut, ...unreadable].filter(([from, to]) => from < to && isInRow(from, to))) {
    fill("noisy", 0.16, startS, endS);
    name("muted", text, startS, endS, { mustFit: true });
  }
  events.filter((each) => isInRow(each.start_s, each.end_s)).forEach((each, i) => {
    const span = [each.start_s, each.end_s];
    fill(tokenOf(each), 0.09, ...span);
    fill(tokenOf(each), 1, ...span, topMm + heightMm - 0.8, 0.8);
    // Only the worst may overflow its stretch, or the names would run into each other.
    name(tokenOf(each), each.label, ...span, { mustFit: i > 0 });
  });
}
