// The list of a long recording's events, episodes, symptom marks and unreadable stretches, a page at a time.
import { say } from "../page.js";
import { clamp } from "./chart.js";
import { standing } from "./episodes.js";
import { length } from "./times.js";

const PAGE = 8;

/** Returns a function that lists them afresh. */
export function listEvents(element, sheet, { showEpisode, showEvent, showUnreadable }) {
  const part = (name) => element.querySelector(`[data-${name}]`);
  const { episodes, events: found, unreadable, pauses, marks_s: marksS, times } = sheet.source;
  const lengthS = (each) => each.end_s - each.start_s;
  const pointAt = (atS) => () => sheet.pointAt(atS, { recentre: true });
  const ofEpisodes = () =>
    episodes.map((each, i) => ({ ...each, cells: [`Episode ${i + 1}`, length(lengthS(each)), standing(each)], show: () => showEpisode(i) }));
  const ofEvents = () => found.map((each, i) => ({ ...each, cells: [each.label, each.measures, each.standing], show: () => showEvent(i) }));
  const ofUnreadable = () =>
    unreadable.map(([startS, endS], i) => ({ start_s: startS, end_s: endS, cells: [`Stretch ${i + 1}`, length(Math.max(endS - startS, 1)), "Unreadable"], show: () => showUnreadable(i) }));
  const kinds = {
    events: ofEvents,
    "in-order": () => ofEvents().sort((a, b) => a.start_s - b.start_s),
    unreadable: ofUnreadable,
    "longest-unreadable": () => ofUnreadable().sort((a, b) => lengthS(b) - lengthS(a)),
    episodes: ofEpisodes,
    longest: () => ofEpisodes().sort((a, b) => lengthS(b) - lengthS(a)),
    undecided: () => ofEpisodes().filter((each) => each.is_confirmed === null),
    pauses: () => pauses.map((each) => ({ ...each, cells: ["Pause", `${lengthS(each).toFixed(1)} s`, ""], show: pointAt((each.start_s + each.end_s) / 2) })),
    marks: () => marksS.map((atS) => ({ start_s: atS, cells: ["Symptom", "", during(atS)], show: pointAt(atS) })),
  };
  const during = (atS) => (episodes.some((each) => each.is_confirmed !== false && each.start_s <= atS && atS <= each.end_s) ? "In an episode" : "");
  let page = 0;
  for (const [kind, name] of [...new Map(found.map((each) => [each.kind, each.label]))].reverse()) {
    kinds[kind] = () => ofEvents().filter((each) => each.kind === kind);
    part("kind").querySelector("[value=in-order]").after(new Option(`${name} (${kinds[kind]().length})`, kind));
  }

  function row({ start_s: startS, cells: [name, ...rest], show, urgency }) {
    const item = part("row").content.cloneNode(true);
    item.querySelectorAll("span").forEach((cell, i) => (cell.textContent = [name, times.full(startS), ...rest][i]));
    item.querySelector("button").classList.toggle("is-urgent", urgency === "urgent");
    item.querySelector("button").addEventListener("click", async () => {
      await show();
      sheet.reveal({ focus: true });
    });
    return item;
  }

  function list() {
    const events = kinds[part("kind").value]();
    const pages = Math.ceil(events.length / PAGE);
    page = clamp(page, 0, pages - 1);
    part("list").replaceChildren(...events.slice(page * PAGE, (page + 1) * PAGE).map(row));
    say(part("count"), events.length ? `${page * PAGE + 1} to ${Math.min((page + 1) * PAGE, events.length)} of ${events.length}` : "None left to review.");
    for (const [name, isAtEnd] of [["back", page === 0], ["on", page >= pages - 1]]) {
      Object.assign(part(name), { hidden: pages < 2, ariaDisabled: String(isAtEnd) });
    }
  }

  const turn = (to) => () => {
    page = to();
    list();
  };
  part("kind").addEventListener("change", turn(() => 0));
  for (const link of document.querySelectorAll("[data-list-kind]")) {
    link.addEventListener("click", () => {
      part("kind").value = link.dataset.listKind;
      turn(() => 0)();
    });
  }
  part("back").addEventListener("click", turn(() => page - 1));
  part("on").addEventListener("click", turn(() => page + 1));
  list();
  return list;
}
