// ECG paper on a canvas. Everything is drawn in millimetres of paper.
import { colour } from "./page.js";

export const MM_PER_S = 25;
// CSS's millimetre. A screen only comes near a real one, but the squares always measure true.
export const PX_PER_MM = 96 / 25.4;
const STANDARD_MM_PER_MV = 10;

/** Size the canvas's pixels to the screen's, and return a context that draws in millimetres. */
export function blankPaper(canvas, widthMm, heightMm) {
  const pixelsPerMm = (canvas.clientWidth * devicePixelRatio) / widthMm;
  const [width, height] = [Math.round(widthMm * pixelsPerMm), Math.round(heightMm * pixelsPerMm)];
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const pen = canvas.getContext("2d");
  pen.setTransform(pixelsPerMm, 0, 0, pixelsPerMm, 0, 0);
  pen.fillStyle = colour("paper");
  pen.fillRect(0, 0, widthMm, heightMm);
  return pen;
}

/** `shiftMm` is how far the paper has moved to the left. */
export function drawGrid(pen, widthMm, heightMm, shiftMm = 0) {
  const pixelMm = 1 / pen.getTransform().a;
  for (const [stepMm, token] of [[1, "grid-fine"], [5, "grid-bold"]]) {
    pen.fillStyle = colour(token);
    const sharp = (mm) => Math.round(mm / pixelMm) * pixelMm;
    for (let x = -(((shiftMm % stepMm) + stepMm) % stepMm); x < widthMm; x += stepMm) pen.fillRect(sharp(x), 0, pixelMm, heightMm);
    for (let y = 0; y < heightMm; y += stepMm) pen.fillRect(0, sharp(y), widthMm, pixelMm);
  }
}

/** A null lifts the pen: a gap is never drawn as signal. */
export function drawTrace(pen, samplesUv, { leftMm, stepMm, baselineMm, mmPerMv }) {
  pen.beginPath();
  let isDown = false;
  samplesUv.forEach((uv, i) => {
    if (uv !== null) pen[isDown ? "lineTo" : "moveTo"](leftMm + i * stepMm, baselineMm - (uv / 1000) * mmPerMv);
    isDown = uv !== null;
  });
  stroke(pen);
}

/** 1 mV high, and one large square wide. */
export function drawCalibrationPulse(pen, mmPerMv, baselineMm) {
  pen.beginPath();
  for (const [x, mv] of [[1, 0], [2.5, 0], [2.5, 1], [7.5, 1], [7.5, 0], [9, 0]]) pen.lineTo(x, baselineMm - mv * mmPerMv);
  stroke(pen);
}

function stroke(pen) {
  const lineWidth = (1.3 * devicePixelRatio) / pen.getTransform().a;
  Object.assign(pen, { strokeStyle: colour("ink"), lineJoin: "round", lineWidth });
  pen.stroke();
}

/** The standard gain, or the nearest by halving or doubling at which the beats fit in `roomMm`. */
export function fittingGain(samplesUv, roomMm, gainKnown) {
  const heights = Float64Array.from(samplesUv.filter((uv) => uv !== null), Math.abs).sort();
  const tallMv = heights[Math.floor(heights.length * 0.995)] / 1000;
  if (!(tallMv > 0)) return STANDARD_MM_PER_MV;
  const fitting = STANDARD_MM_PER_MV * 2 ** Math.floor(Math.log2(roomMm / tallMv / STANDARD_MM_PER_MV));
  if (!gainKnown) return fitting;
  return Math.min(fitting, fitting >= 4 * STANDARD_MM_PER_MV ? 2 * STANDARD_MM_PER_MV : STANDARD_MM_PER_MV);
}
