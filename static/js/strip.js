// A stored ECG as rows of paper, with its beats marked.
import { colour, keepDrawn } from "./page.js";
import { MM_PER_S, blankPaper, drawCalibrationPulse, drawGrid, drawTrace, fittingGain } from "./paper.js";
import { drawStretches } from "./stretches.js";

const ROW_MM = 35;
const BASELINE_MM = 20;
const MARGIN_MM = 10;

/** Returns a function that turns the page to a moment, and says whether that is on the paper. */
export function drawStrip(holder, caption, strip) {
  const mmPerMv = fittingGain(tellingSamples(strip), 15, strip.gain_known);
  const rowLengthS = () => (holder.clientWidth < 640 ? 5 : 10);
  caption.textContent = `${MM_PER_S} mm/s, ${strip.gain_known ? `${+mmPerMv.toPrecision(3)} mm/mV` : "height not calibrated"}.`;
  keepDrawn(holder, () => {
    const rowS = rowLengthS();
    const rowCount = Math.max(Math.ceil(strip.samples_uv.length / strip.rate_hz / rowS - 0.02), 1);
    const rows = Array.from({ length: rowCount }, () => document.createElement("canvas"));
    holder.replaceChildren(...rows);
    rows.forEach((canvas, row) => drawRow(canvas, strip, row * rowS, rowS, mmPerMv));
  });
  return (atS) => {
    const row = holder.children[Math.floor((atS - strip.start_s) / rowLengthS())];
    row?.scrollIntoView({ block: "center" });
    if (row) holder.focus({ preventScroll: true });
    return Boolean(row);
  };
}

// Noise in a part that was left out must not shrink the beats.
function tellingSamples({ samples_uv: samplesUv, start_s: startS, rate_hz: rateHz, judged_s: judgedS, events }) {
  if (!judgedS) return samplesUv;
  const spansS = [judgedS, ...events.map((each) => [each.start_s, each.end_s])];
  return samplesUv.filter((_, i) => spansS.some(([fromS, toS]) => fromS <= startS + i / rateHz && startS + i / rateHz < toS));
}

function drawRow(canvas, strip, fromS, rowS, mmPerMv) {
  const widthMm = MARGIN_MM + rowS * MM_PER_S;
  const pen = blankPaper(canvas, widthMm, ROW_MM);
  drawGrid(pen, widthMm, ROW_MM);
  pen.font = `${(11 * widthMm) / canvas.clientWidth}px ${getComputedStyle(canvas).fontFamily}`;
  const startS = strip.start_s + fromS;
  const toS = Math.min(startS + rowS, strip.start_s + strip.samples_uv.length / strip.rate_hz);
  const x = (atS) => MARGIN_MM + (Math.min(Math.max(atS, startS), toS) - startS) * MM_PER_S;
  drawStretches(pen, strip, { fromS: startS, toS, x, topMm: 0, heightMm: ROW_MM });
  if (strip.gain_known) drawCalibrationPulse(pen, mmPerMv, BASELINE_MM);
  const samplesUv = strip.samples_uv.slice(fromS * strip.rate_hz, (fromS + rowS) * strip.rate_hz + 1);
  drawTrace(pen, samplesUv, { leftMm: MARGIN_MM, stepMm: MM_PER_S / strip.rate_hz, baselineMm: BASELINE_MM, mmPerMv });

  pen.fillStyle = colour("accent");
  for (const beatS of strip.beats_s.filter((s) => s >= startS && s < startS + rowS)) {
    pen.fill(new Path2D(`M${MARGIN_MM + (beatS - startS) * MM_PER_S} 3l-1.1-2h2.2z`));
  }
  pen.fillStyle = colour("warning");
  for (const markS of strip.marks_s.filter((s) => s >= startS && s < startS + rowS)) {
    pen.fill(new Path2D(`M${MARGIN_MM + (markS - startS) * MM_PER_S} ${ROW_MM}v-9l5 1.8-4.5 1.8V${ROW_MM}z`));
  }
  pen.fillStyle = colour("muted");
  pen.fillText(clock(startS), 1, ROW_MM - 1.5);
}

export function clock(seconds) {
  const whole = Math.floor(seconds);
  const two = (number) => String(number).padStart(2, "0");
  const minutes = Math.floor(whole / 60);
  return `${minutes < 60 ? minutes : `${Math.floor(minutes / 60)}:${two(minutes % 60)}`}:${two(whole % 60)}`;
}
