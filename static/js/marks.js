// The button that marks the moment of a symptom. A mark made offline is sent once the page is back.
import { say } from "./page.js";
import { clock } from "./strip.js";

export class Marks {
  #caption;
  #send;
  #unsaved = new Set();
  #beganAtS = null; // when the recording began, by Date: performance.now() stops while a phone sleeps

  constructor(button, caption, send) {
    [this.#caption, this.#send] = [caption, send];
    button.addEventListener("click", () => {
      if (this.#beganAtS === null) return say(caption, "The page is still connecting. Press again in a moment.");
      this.#unsaved.add(Date.now() / 1000 - this.#beganAtS);
      say(caption, "Saving the moment…");
      this.sendUnsaved();
    });
    addEventListener("beforeunload", (event) => this.hasUnsaved && event.preventDefault());
  }

  get hasUnsaved() {
    return this.#unsaved.size > 0;
  }

  setClock(recordingS) {
    this.#beganAtS = Date.now() / 1000 - recordingS;
  }

  sendUnsaved() {
    for (const atS of this.#unsaved) this.#send({ type: "mark", at_s: atS });
  }

  saved(atS) {
    this.#unsaved.delete(atS);
    say(this.#caption, `Symptom marked at ${clock(atS)}.`);
  }

  refused(cause) {
    if (!this.hasUnsaved) return;
    this.#unsaved.clear();
    say(this.#caption, `The symptom was not marked. ${cause} Note the time yourself.`);
  }
}
