// Joins the viewer's parts. Which of them a page has depends on the recording and on who is looking.
import { stepThroughEpisodes } from "./episodes.js";
import { listEvents } from "./events.js";
import { plotIntervals } from "./intervals.js";
import { plotOnset } from "./onset.js";
import { Sheet } from "./sheet.js";
import { stepThrough } from "./stepper.js";
import { Timeline } from "./timeline.js";
import { Times, length } from "./times.js";

const ROWS = { strip: 5, long: 3, compared: 2 };

/** Resolves once the first view is drawn. */
export function openViewer(holder, facts) {
  const part = (name) => holder.querySelector(`[data-${name}]`);
  const isLong = Boolean(part("timeline"));
  const rows = isLong ? ROWS.long : ROWS.strip;
  const settings = chosenIn(part("settings"));
  const sheet = new Sheet(part("sheet"), settings, rows);
  const opened = sheet.open({ ...facts, times: new Times(isLong ? facts.started_at_ms : null) });
  const earlier = part("compare") && compare(part("compare"), part("compared"), sheet, settings);
  part("settings").addEventListener("change", () => {
    Object.assign(settings, chosenIn(part("settings")));
    sheet.reload();
    if (earlier && !part("compared").hidden) earlier.reload();
  });
  if (part("intervals")) plotIntervals(part("intervals"), sheet);
  for (const link of holder.querySelectorAll("[data-at-s]")) {
    link.addEventListener("click", async (event) => {
      event.preventDefault();
      await sheet.pointAt(Number(link.dataset.atS), { recentre: true });
      sheet.reveal({ focus: true });
    });
  }
  if (!isLong) return opened;

  const timeline = new Timeline(part("timeline"), sheet);
  const loadOnset = part("onset") && plotOnset(part("onset"), sheet);
  const redraw = () => {
    timeline.draw();
    sheet.draw();
    relist?.();
    loadOnset?.();
  };
  const showEpisode = part("episode") && stepThroughEpisodes(part("episode"), sheet, redraw);
  const events = facts.events.map((each) => ({ ...each, about: [each.label, each.measures, each.standing] }));
  const unreadable = facts.unreadable.map(([startS, endS]) => ({ start_s: startS, end_s: endS, about: [length(Math.max(endS - startS, 1))] }));
  const showEvent = part("step-events") && stepThrough(part("step-events"), sheet, "Event", events);
  const showUnreadable = part("step-unreadable") && stepThrough(part("step-unreadable"), sheet, "Unreadable stretch", unreadable);
  const relist = part("events") && listEvents(part("events"), sheet, { showEpisode, showEvent, showUnreadable });
  const drawn = Promise.all([opened, timeline.ready]);
  // Last, so that the ECG never waits for it.
  if (loadOnset) drawn.then(loadOnset);
  return drawn;
}

function chosenIn(controls) {
  const control = (name) => controls.querySelector(`[name=${name}]`);
  return { speed: Number(control("speed").value), gain: Number(control("gain").value), isInverted: control("invert").checked, isRaw: control("raw").checked };
}

// While two recordings are compared, each gets few enough rows for both to fit on the screen.
function compare(choice, element, sheet, settings) {
  const [earlier, rows] = [new Sheet(element, settings, ROWS.compared), sheet.mostRows];
  choice.addEventListener("change", () => {
    const { value: url, dataset, text } = choice.selectedOptions[0];
    element.hidden = !url;
    element.querySelector("h3").textContent = `Earlier: ${text}`;
    sheet.mostRows = url ? ROWS.compared : rows;
    sheet.reload();
    if (url) earlier.open({ url, duration_s: Number(dataset.durationS), from_s: Number(dataset.fromS), times: new Times(null) });
  });
  return earlier;
}
