// One file's line on the Upload page, from its first byte to its results.
import { say } from "../page.js";
import { askForRate } from "./question.js";
import { Refusal, ask, pause, send } from "./transfer.js";

const POLL_MS = 500;

export class Line {
  outcomes = [];
  /** `working`, `asking`, `done`, `failed` or `cancelled` */
  state = "working";
  #uploadId;
  #cancel;

  /** `inTurn` runs work when a place is free. */
  constructor(files, answers, { inTurn, onChange }) {
    Object.assign(this, { files, answers, inTurn, onChange });
    this.element = document.getElementById("file-line").content.firstElementChild.cloneNode(true);
    this.#part("name").textContent = files.map((file) => file.name).join(", ");
    this.#part("retry").addEventListener("click", () => this.run());
    this.#part("cancel").addEventListener("click", () => this.#cancel.abort());
    this.#part("leads").addEventListener("submit", (event) => {
      event.preventDefault();
      this.answers = { ...this.answers, lead: event.target.lead.value };
      this.run();
    });
  }

  async run() {
    const { signal } = (this.#cancel = new AbortController());
    const options = { signal, onWaiting: (cause) => this.#showStage(cause ? "The server cannot store this just now. Trying again…" : "Waiting for the connection…") };
    try {
      this.#enter("working");
      this.#showStage("Waiting its turn", 0);
      let stage = await this.inTurn(() => this.#sendAndRead(options), signal);
      while (stage === "asking") {
        this.#enter("asking");
        const isZip = (await this.files[0].slice(0, 2).text().catch(() => "")) === "PK";
        this.answers = { ...this.answers, rate: await askForRate(this.element, this.#uploadId, { signal, isZip }) };
        this.#enter("working");
        this.#showStage("Waiting its turn", 0);
        stage = await this.inTurn(() => this.#readAgain(options), signal);
      }
      this.#enter("done");
    } catch (error) {
      if (signal.aborted && this.#uploadId) ask("DELETE", `${this.#uploadId}/`).catch(() => {});
      if (signal.aborted) this.#enter("cancelled");
      else this.#enter("failed", error.message);
      if (!signal.aborted && !(error instanceof Refusal)) throw error;
    }
  }

  async #sendAndRead(options) {
    await send(this.files, {
      ...options,
      onBegun: (id) => (this.#uploadId = id),
      onProgress: (share) => this.#showStage(`Uploading: ${Math.floor(share * 100)}%`, share),
    });
    return this.#read(options);
  }

  #readAgain(options) {
    return this.#read(options).catch((error) => {
      if (error.status === 404) return this.#sendAndRead(options);
      throw error;
    });
  }

  async #read(options) {
    const after = () => `?after=${this.outcomes.at(-1)?.id ?? 0}`;
    this.#showStage("Reading…");
    const body = new URLSearchParams(Object.entries(this.answers).flatMap(([name, values]) => [values].flat().map((value) => [name, value])));
    let status = await ask("POST", `${this.#uploadId}/read/${after()}`, { ...options, body });
    for (;;) {
      this.outcomes.push(...status.outcomes);
      status.outcomes.forEach((outcome) => this.#show(outcome));
      if (status.stage !== "reading") return status.stage;
      const share = status.stored_share;
      this.#showStage(share === null ? "Reading…" : `Storing: ${Math.floor(share * 100)}%`, share);
      this.onChange();
      await pause(POLL_MS);
      status = await ask("GET", `${this.#uploadId}/${after()}`, options);
    }
  }

  // A long recording is analysed after it is stored.
  async #show({ id, html, is_pending: isPending }) {
    const holder = this.#part("outcomes").appendChild(document.createElement("div"));
    const path = `${this.#uploadId}/?after=${id - 1}`;
    holder.innerHTML = html;
    while (isPending) {
      await pause(4 * POLL_MS);
      const latest = (await ask("GET", path).catch(() => null))?.outcomes.find((outcome) => outcome.id === id);
      isPending = latest?.is_pending;
      if (latest && !isPending) {
        holder.innerHTML = latest.html;
        this.onChange();
      }
    }
  }

  #enter(state, problem = "") {
    this.state = state;
    const leads = new Set(state === "done" ? this.outcomes.flatMap((outcome) => outcome.leads) : []);
    this.outcomes.forEach((outcome) => leads.delete(outcome.lead));
    this.#part("progress").hidden = state !== "working";
    this.#part("cancel").hidden = state !== "working" && state !== "asking";
    this.#part("retry").hidden = state !== "failed" && state !== "cancelled";
    this.#part("leads").hidden = !leads.size;
    this.#part("leads").lead.replaceChildren(...[...leads].map((lead) => new Option(`Lead ${lead}`, lead)));
    say(this.#part("problem"), problem);
    this.onChange();
  }

  #showStage(text, share = null) {
    const bar = this.element.querySelector("progress");
    this.#part("stage").textContent = text;
    if (share === null) bar.removeAttribute("value");
    else bar.value = share;
  }

  #part(name) {
    return this.element.querySelector(`[data-${name}]`);
  }
}
