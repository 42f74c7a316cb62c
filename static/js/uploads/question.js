// Asks for a file's rate, and shows what each answer would mean before it counts.
import { say } from "../page.js";
import { drawStrip } from "../strip.js";
import { ask } from "./transfer.js";

const TYPING_MS = 250;
const USUAL_BPM = [45, 130];
const open = new Map();

/** Resolves to the rate in Hz. The question goes away if `signal` is aborted. */
export function askForRate(holder, uploadId, { signal, isZip }) {
  const form = document.getElementById("rate-question").content.firstElementChild.cloneNode(true);
  form.querySelector("[data-zip]").hidden = !isZip;
  holder.append(form);
  if (!open.size) form.rate.focus();
  let typing;
  form.rate.addEventListener("input", () => {
    form.querySelector("button").disabled = true;
    clearTimeout(typing);
    typing = setTimeout(() => preview(form, uploadId), TYPING_MS);
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    for (const each of form.all.checked ? [...open.keys()] : [form]) open.get(each)(form.rate.value);
  });
  return new Promise((resolve, reject) => {
    open.set(form, resolve);
    offerOneAnswerForAll();
    signal.addEventListener("abort", () => reject(signal.reason));
  }).finally(() => {
    open.delete(form);
    form.remove();
    offerOneAnswerForAll();
  });
}

function offerOneAnswerForAll() {
  for (const form of open.keys()) form.querySelector("[data-for-all]").hidden = open.size < 2;
}

async function preview(form, uploadId) {
  const rate = form.rate.value;
  const shown = rate && (await ask("GET", `${uploadId}/preview/?${new URLSearchParams({ rate })}`).catch((error) => ({ error })));
  if (rate !== form.rate.value) return;
  // A fresh element, so that the last strip stops redrawing itself.
  const paper = form.querySelector("[data-strip]").cloneNode();
  form.querySelector("[data-strip]").replaceWith(paper);
  paper.hidden = !shown.strip;
  if (shown.strip) drawStrip(paper, document.createElement("p"), shown.strip);
  say(form.querySelector("[data-implied]"), shown.error?.message ?? (shown && implication(rate, shown)));
  // An upload that has expired is sent again once it has its answer.
  form.querySelector("button").disabled = !shown.strip && shown.error?.status !== 404;
}

function implication(rate, { length, heart_rate_bpm: bpm }) {
  const start = `At ${rate} Hz this recording lasts ${length}`;
  if (bpm === null) return `${start}, and no clear heartbeat shows. Check the rate.`;
  const isUsual = USUAL_BPM[0] <= bpm && bpm <= USUAL_BPM[1];
  return `${start} and its heart rate is ${Math.round(bpm)} bpm. ${isUsual ? "Does that match what you recorded?" : "That is unusual at rest, so check the rate."}`;
}
