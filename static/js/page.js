// What the other modules need from the page: its data, its colours and its server.

export const embedded = (id) => JSON.parse(document.getElementById(id)?.textContent ?? "null");

export const colour = (token) => getComputedStyle(document.documentElement).getPropertyValue(`--${token}`).trim();

export const openSocket = (path) => new WebSocket(`${location.origin.replace("http", "ws")}${path}`);

/** Show `text` in an element, or hide the element if there is none. A screen reader hears only changes. */
export function say(element, text) {
  if (element.textContent !== text) element.textContent = text;
  element.hidden = !text;
}

/** Draw now, and again whenever the element's width or the colour scheme changes. */
export function keepDrawn(element, draw) {
  const redraw = () => element.isConnected && draw();
  let width = element.clientWidth;
  draw();
  new ResizeObserver(() => {
    if (element.clientWidth === width) return;
    width = element.clientWidth;
    requestAnimationFrame(redraw);
  }).observe(element);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redraw);
}
