// What the timeline and the interval plots share: a canvas that is drawn in CSS pixels.
import { colour } from "../page.js";

export const clamp = (value, low, high) => Math.max(Math.min(value, high), low);

export const scale = (from, to, start, end) => (value) => start + ((value - from) / (to - from)) * (end - start);

export function blankChart(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  Object.assign(canvas, { width: Math.round(width * devicePixelRatio), height: Math.round(height * devicePixelRatio) });
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = `11px ${getComputedStyle(canvas).fontFamily}`;
  pen.textBaseline = "middle";
  return { pen, width, height };
}

export function label(pen, text, x, y, align = "center", token = "muted") {
  Object.assign(pen, { fillStyle: colour(token), textAlign: align });
  pen.fillText(text, x, y);
}

export function block(pen, token, x, y, width, height, opacity = 1) {
  Object.assign(pen, { fillStyle: colour(token), globalAlpha: opacity });
  pen.fillRect(x, y, width, height);
  pen.globalAlpha = 1;
}

export function dots(pen, points, radius, token = "accent", opacity = 1) {
  Object.assign(pen, { fillStyle: colour(token), globalAlpha: opacity });
  for (const [x, y] of points) {
    pen.beginPath();
    pen.arc(x, y, radius, 0, 2 * Math.PI);
    pen.fill();
  }
  pen.globalAlpha = 1;
}

/** A null lifts the pen. */
export function line(pen, points, token, lineWidth = 1) {
  pen.beginPath();
  points.forEach((point, i) => point && pen[points[i - 1] ? "lineTo" : "moveTo"](...point));
  Object.assign(pen, { strokeStyle: colour(token), lineWidth, lineJoin: "round" });
  pen.stroke();
}

/** Round values that take in `low` and `high`, about `most` of them. */
export function roundSteps(low, high, steps, most) {
  const step = steps.find((each) => (high - low) / each <= most - 1) ?? steps.at(-1);
  const [first, last] = [Math.floor(low / step), Math.ceil(high / step)];
  return Array.from({ length: last - first + 1 }, (_, i) => (first + i) * step);
}

export function pointIn(element, event) {
  const { left, top } = element.getBoundingClientRect();
  return [event.clientX - left, event.clientY - top];
}

/** `keys` maps a key to its action. Those keys go no further, since the page has shortcuts of its own. */
export function onKeys(element, keys) {
  element.addEventListener("keydown", (event) => {
    if (!Object.hasOwn(keys, event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    event.stopPropagation();
    keys[event.key](event);
  });
}
