// Brings a recording's page to life, and swaps the result in when it is ready.
import { drawCharts } from "./charts.js";
import { follow } from "./live.js";
import { embedded } from "./page.js";
import { drawStrip } from "./strip.js";
import { openViewer } from "./viewer/viewer.js";

const holder = document.getElementById("recording");
const answers = () => [...holder.querySelectorAll("#feeling :is([type=checkbox], textarea)")];
const isEdited = (field) => field && (field.type === "checkbox" ? field.checked !== field.defaultChecked : field.value !== field.defaultValue);

export async function activate() {
  const [live, strip] = ["[data-live]", "[data-strip]"].map((selector) => holder.querySelector(selector));
  if (live) follow(live, refresh);
  if (strip) {
    const turnTo = drawStrip(strip, holder.querySelector("[data-scale]"), embedded("strip-data"));
    for (const link of holder.querySelectorAll("[data-at-s]")) {
      link.addEventListener("click", (event) => turnTo(Number(link.dataset.atS)) && event.preventDefault());
    }
  }
  const [facts, result] = ["viewer-data", "chart-data"].map(embedded);
  if (facts) await openViewer(holder, facts);
  if (result) drawCharts(result);
}

/** Fetch the recording at the page's address. Resolves to whether the page changed. */
export async function refresh(hasMovedOn = true) {
  let html;
  try {
    const response = await fetch(`${location.pathname}body/`);
    if (response.redirected || response.status === 404) {
      location.reload();
      return true;
    }
    if (!response.ok || !hasMovedOn) return false;
    html = await response.text();
  } catch {
    return false;
  }
  const begun = answers();
  holder.innerHTML = html;
  // Symptoms that were being ticked while the analysis ran.
  answers().forEach((field, i) => isEdited(begun[i]) && Object.assign(field, { checked: begun[i].checked, value: begun[i].value }));
  const unsaved = holder.querySelector("[data-unsaved]");
  if (unsaved) unsaved.hidden = !begun.some(isEdited);
  document.title = holder.querySelector("[data-page-title]").dataset.pageTitle;
  activate();
  scrollTo(0, 0);
  holder.querySelector("h1").focus({ preventScroll: true });
  return true;
}
