// The warning of a dangerous rhythm in an open recording. It stays once the rhythm has passed.
import { say } from "./page.js";
import { clock } from "./strip.js";
import { length } from "./viewer/times.js";

export function showUrgent(element, { title, advice, count, events }) {
  const part = (name) => element.querySelector(`[data-${name}]`);
  const isNew = element.hidden;
  element.hidden = false;
  say(part("title"), `${title}.`);
  if (part("what-to-do")) say(part("what-to-do"), advice);
  const lines = events.map((event, i) => {
    const rate = event.rate_bpm ? ` at ${Math.round(event.rate_bpm)} bpm` : "";
    const textContent = `${event.title}${rate}, from ${clock(event.start_s)} for ${length(event.end_s - event.start_s)}`;
    return Object.assign(document.createElement("li"), { textContent, value: count - events.length + i + 1 });
  });
  lines.reverse();
  if (part("events").textContent !== lines.map((line) => line.textContent).join("")) part("events").replaceChildren(...lines);
  // On a phone the patient may have scrolled down to the buttons.
  if (isNew) element.scrollIntoView({ block: "nearest" });
}
