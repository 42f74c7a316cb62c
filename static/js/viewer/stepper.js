// Turns the ECG from one stretch to the next: an event, or unreadable time.
import { say } from "../page.js";

/** Each of `stretches` has `start_s`, `end_s` and words `about` it. Returns a function that shows one by its number. */
export function stepThrough(element, sheet, title, stretches) {
  const part = (name) => element.querySelector(`[data-${name}]`);
  const isInView = ({ start_s: startS, end_s: endS }) => sheet.shown && endS > sheet.shown.fromS && startS < sheet.shown.fromS + sheet.shown.spanS;
  let current = 0;

  function describe() {
    if (!isInView(stretches[current]) && !sheet.isBusy && stretches.some(isInView)) current = stretches.findIndex(isInView);
    const stretch = stretches[current];
    say(part("place"), `${title} ${current + 1} of ${stretches.length}`);
    say(part("words"), [sheet.source.times.full(stretch.start_s), ...stretch.about, ...(isInView(stretch) || sheet.isBusy ? [] : ["not in view"])].join(" · "));
    part("step-back").ariaDisabled = String(current === 0);
    part("step-on").ariaDisabled = String(current === stretches.length - 1);
  }

  async function show(number) {
    if (stretches[number]) await sheet.pointAt(stretches[(current = number)].start_s, { recentre: true });
  }

  for (const [name, step] of Object.entries({ "step-back": -1, show: 0, "step-on": 1 })) part(name).addEventListener("click", () => show(current + step));
  sheet.addEventListener("shown", describe);
  describe();
  return show;
}
