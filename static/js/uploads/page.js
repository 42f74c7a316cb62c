// The Upload page: a line for each file, a few on their way at a time.
import { say } from "../page.js";
import { group } from "./grouping.js";
import { Line } from "./line.js";

const AT_ONCE = 3;
const form = document.getElementById("upload");
const list = document.getElementById("files");
const chosen = form.querySelector("[data-chosen]");
const prompt = chosen.textContent;
const lines = [];
const waiting = new Set();
let running = 0;
let hasShownWarning = false;

form.file.addEventListener("change", showChosen);
// On a slow connection, files may have been chosen before this script came.
showChosen();
form.querySelector("button").disabled = false;

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const files = [...form.file.files];
  const answers = { unit: form.unit.value, lead: form.lead.value, symptoms: new FormData(form).getAll("symptoms") };
  // The boxes are cleared for the next file, and the advice must outlast them, even if this one cannot be read.
  if (form.querySelector("[data-emergency]:checked")) list.querySelector("[data-advice]").hidden = false;
  form.reset();
  showChosen();
  const added = (await group(files)).map((together) => new Line(together, answers, { inTurn, onChange: summarise }));
  lines.push(...added);
  list.querySelector("ul").prepend(...added.map((line) => line.element));
  list.hidden = false;
  list.scrollIntoView({ block: "nearest" });
  await Promise.all(added.map((line) => line.run()));
  openTheOnlyResult();
});

addEventListener("beforeunload", (event) => {
  if (lines.some((line) => line.state === "working")) event.preventDefault();
});

function showChosen() {
  const names = [...form.file.files].map((file) => file.name);
  chosen.textContent = names.length > 3 ? `${names.length} files` : names.join(", ") || prompt;
}

async function inTurn(work, signal) {
  while (running >= AT_ONCE && !signal.aborted) {
    await new Promise((wake) => {
      waiting.add(wake);
      signal.addEventListener("abort", wake);
    });
  }
  signal.throwIfAborted();
  running += 1;
  try {
    return await work();
  } finally {
    running -= 1;
    waiting.forEach((wake) => wake());
    waiting.clear();
  }
}

function summarise() {
  const outcomes = lines.flatMap((line) => line.outcomes);
  const inState = (state) => lines.filter((line) => line.state === state).length;
  const warnings = list.querySelectorAll(".badge.urgent");
  const counts = [
    [warnings.length, "possibly dangerous"],
    [outcomes.filter((outcome) => outcome.url && outcome.is_new).length, "added"],
    [outcomes.filter((outcome) => outcome.url && !outcome.is_new).length, "uploaded before"],
    [outcomes.filter((outcome) => !outcome.url).length + inState("failed"), "not read"],
    [inState("cancelled"), "cancelled"],
    [inState("asking"), "waiting for your answer"],
    [inState("working"), "under way"],
  ];
  say(list.querySelector("[data-summary]"), counts.filter(([count]) => count).map((pair) => pair.join(" ")).join(" · "));
  // On a phone, or among a zip's hundred lines, it would be out of sight.
  if (warnings.length && !hasShownWarning) warnings[0].closest("a").parentElement.scrollIntoView({ block: "center" });
  hasShownWarning = warnings.length > 0;
}

// Unless its line has more to say: that it is no news, a warning, or that there are other leads.
function openTheOnlyResult() {
  const [outcome, ...others] = lines.flatMap((line) => line.outcomes);
  const isAlone = lines.length === 1 && lines[0].state === "done" && !others.length;
  if (isAlone && outcome?.url && outcome.is_new && !outcome.has_warning && outcome.leads.length < 2) location.assign(outcome.url);
}
