// The episode in view: stepping from one to the next, and a doctor's decision on it.
import { say } from "../page.js";
import { ask } from "./asking.js";
import { length } from "./times.js";

export const standing = ({ is_confirmed: isConfirmed }) => (isConfirmed === null ? "Not reviewed" : isConfirmed ? "Confirmed" : "Rejected");

/** `onDecided` is called once a decision is saved. Returns a function that shows an episode by its number. */
export function stepThroughEpisodes(element, sheet, onDecided) {
  const part = (name) => element.querySelector(`[data-${name}]`);
  const { episodes, times, url, analysis } = sheet.source;
  const isInView = ({ start_s: startS, end_s: endS }) => sheet.shown && endS > sheet.shown.fromS && startS < sheet.shown.fromS + sheet.shown.spanS;
  let [current, lastDecided, isSaving] = [0, null, false];

  function describe() {
    if (!isInView(episodes[current]) && !sheet.isBusy && episodes.some(isInView)) current = episodes.findIndex(isInView);
    const episode = episodes[current];
    say(part("title"), `Episode ${current + 1} of ${episodes.length}`);
    const words = [times.full(episode.start_s), length(episode.end_s - episode.start_s), standing(episode)];
    say(part("about"), [...words, ...(isInView(episode) || sheet.isBusy ? [] : ["not in view"])].join(" · "));
    part("previous").ariaDisabled = String(current === 0);
    part("next").ariaDisabled = String(current === episodes.length - 1);
    for (const button of element.querySelectorAll("[data-decision]")) {
      const isUndo = button.dataset.decision === "undo";
      // Nobody should decide on an ECG that is not in front of them.
      button.ariaDisabled = String(isUndo ? episode.is_confirmed === null : !isInView(episode));
    }
  }

  async function show(number, share = 0) {
    if (!episodes[number]) return;
    const { start_s: startS, end_s: endS } = episodes[(current = number)];
    await sheet.pointAt(startS + share * (endS - startS), { recentre: true });
  }

  async function decide(number, decision) {
    if (isSaving || sheet.isBusy) return;
    isSaving = true;
    try {
      const body = new URLSearchParams({ analysis, episode: number, decision, csrfmiddlewaretoken: element.querySelector("[name=csrfmiddlewaretoken]").value });
      const changed = new DOMParser().parseFromString(await (await ask(`${url}decide/`, { method: "POST", body })).text(), "text/html");
      for (const fresh of [...changed.body.children]) document.getElementById(fresh.id)?.replaceWith(fresh);
      episodes[number].is_confirmed = { confirm: true, reject: false, undo: null }[decision];
      lastDecided = decision === "undo" ? null : number;
      const waiting = episodes.flatMap((episode, i) => (episode.is_confirmed === null ? [i] : []));
      say(part("fault"), "");
      say(part("outcome"), `Episode ${number + 1}: ${standing(episodes[number]).toLowerCase()}. ${waiting.length || "None"} left to review.`);
      part("undo-last").hidden = lastDecided === null || !waiting.length;
      onDecided();
      const next = decision === "undo" ? number : (waiting.find((i) => i > number) ?? waiting[0] ?? number);
      await (next === current ? describe() : show(next));
    } catch (error) {
      say(part("fault"), `That was not saved. ${error.message}`);
    } finally {
      isSaving = false;
    }
  }

  part("previous").addEventListener("click", () => show(current - 1));
  part("next").addEventListener("click", () => show(current + 1));
  part("undo-last")?.addEventListener("click", () => {
    element.querySelector("[data-decision]").focus();
    decide(lastDecided, "undo");
  });
  element.addEventListener("keydown", (event) => event.repeat && event.key === "Enter" && event.target.dataset.decision && event.preventDefault());
  element.addEventListener("click", ({ target, detail: clicks }) => {
    if (target.dataset.share) show(current, Number(target.dataset.share));
    // The second half of a double click would fall on the next episode, unseen.
    if (target.dataset.decision && target.ariaDisabled !== "true" && clicks < 2) decide(current, target.dataset.decision);
  });
  sheet.addEventListener("shown", describe);
  describe();
  return show;
}
