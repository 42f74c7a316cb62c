// The research card: the onset score over a whole long recording. A click on it moves the ECG there.
import { keepDrawn, say } from "../page.js";
import { ask, newestOnly } from "./asking.js";
import { clamp, pointIn, scale } from "./chart.js";
import { drawOnset } from "./onset-drawing.js";
import { LEFT } from "./timeline-drawing.js";
import { length } from "./times.js";

const REACH_PX = 5;

const roughly = (seconds) => length(seconds < 600 ? seconds : 60 * Math.round(seconds / 60));

/** Returns a function that fetches the curve, which a decision on an episode changes. */
export function plotOnset(element, sheet) {
  const part = (name) => element.querySelector(`[data-${name}]`);
  const [canvas, source] = [element.querySelector("canvas"), sheet.source];
  let curve = null;
  const draw = () => curve && drawOnset(canvas, source, curve);

  const load = newestOnly(async () => {
    part("summary").ariaBusy = "true";
    let [answer, fault] = [{}, ""];
    try {
      answer = await (await ask(`${source.url}onset/`)).json();
    } catch (error) {
      fault = `The curve could not be loaded. ${error.message}`;
    }
    curve = answer.points ? answer : null;
    part("curve").hidden = part("peak").hidden = !curve;
    part("retry").hidden = !fault;
    say(part("fault"), fault);
    say(part("summary"), curve ? summary(curve, source.times) : (answer.unscored ?? ""));
    say(part("line"), curve?.is_thinned ? `Mean score of each ${length(curve.point_s)}` : "Score");
    say(part("band"), curve?.is_thinned ? "Its highest" : "");
    draw();
    part("summary").ariaBusy = "false";
  });

  function showEcg(atS, options) {
    sheet.pointAt(atS, { recentre: true });
    sheet.reveal(options);
  }

  canvas.addEventListener("click", (event) => {
    const timeAt = scale(LEFT, canvas.clientWidth, 0, source.duration_s);
    const [x] = pointIn(canvas, event);
    // A peak can be narrower than a click is exact.
    const peaks = curve.points.filter((each) => each?.highest >= curve.alarm_risk && each.at_s >= timeAt(x - REACH_PX) && each.at_s <= timeAt(x + REACH_PX));
    showEcg(peaks.sort((a, b) => b.highest - a.highest)[0]?.at_s ?? clamp(timeAt(x), 0, source.duration_s));
  });
  part("peak").addEventListener("click", () => showEcg(curve.peak.at_s, { focus: true }));
  part("retry").addEventListener("click", load);
  keepDrawn(canvas, draw);
  return load;
}

function summary({ peak, scored_s: scoredS, alarmed_s: alarmedS }, times) {
  const alarmed = alarmedS ? `at or above the alarm level for ${roughly(alarmedS)}` : "below the alarm level for all";
  return `Highest score ${peak.highest.toFixed(2)}, at ${times.full(peak.at_s)}. The score is ${alarmed} of the ${roughly(scoredS)} that could be scored.`;
}
