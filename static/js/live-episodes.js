// The AF episodes found so far in an open recording.
import { say } from "./page.js";
import { clock } from "./strip.js";
import { length } from "./viewer/times.js";

const LISTED = 200;

export class LiveEpisodes {
  #part;
  #news = null;
  #isLive = true;

  constructor(element) {
    this.#part = (name) => element.querySelector(`[data-${name}]`);
  }

  /** Without a live signal, an episode must not pass for one that is going on now. */
  set isLive(isLive) {
    if (isLive === this.#isLive) return;
    this.#isLive = isLive;
    if (this.#news) this.show(this.#news);
  }

  show(news) {
    const { spans_s: spansS, followed_s: followedS, is_catching_up: isCatchingUp } = (this.#news = news);
    const isOngoing = news.is_ongoing && this.#isLive;
    const totalS = spansS.reduce((sum, [startS, endS]) => sum + endS - startS, 0);
    const found = spansS.length ? `${spansS.length} so far, ${length(totalS)} in all.` : "None so far in the ECG that could be read.";
    say(this.#part("ongoing"), isOngoing ? `An episode of possible AF is going on. It began at ${clock(spansS.at(-1)[0])} in this recording.` : "");
    say(this.#part("found"), isCatchingUp ? `${found} Still looking: read up to ${clock(followedS)}.` : found);
    this.#part("bar").hidden = this.#part("all").hidden = !spansS.length;
    this.#part("bar").replaceChildren(...spansS.map(([startS, endS]) => stretch(startS / followedS, (endS - startS) / followedS)));
    const lines = spansS.map(([startS, endS], i) => {
      const end = isOngoing && i === spansS.length - 1 ? "now" : clock(endS);
      return Object.assign(document.createElement("li"), { textContent: `${clock(startS)} to ${end} (${length(endS - startS)})`, value: i + 1 });
    });
    this.#part("list").replaceChildren(...lines.slice(-LISTED).reverse());
  }
}

function stretch(start, size) {
  const element = document.createElement("span");
  Object.assign(element.style, { left: `${100 * start}%`, width: `${100 * size}%` });
  return element;
}
