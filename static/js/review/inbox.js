// Keeps the inbox up to date, and moves through it by keyboard.
import { openSocket, say } from "../page.js";
import { onSingleKeys } from "./keys.js";

const RETRY_MS = 3000;
const TICK_MS = 5000;
const inbox = document.getElementById("inbox");
const offline = document.querySelector("[data-offline]");
const cases = () => [...inbox.querySelectorAll(".case")];
let shownHtml = inbox.innerHTML;
let shownAtMs = Date.now();
let last = {};
let asked = 0;

function move(step) {
  const all = cases();
  const at = all.indexOf(document.activeElement);
  all[at < 0 ? 0 : at + step]?.focus();
}

onSingleKeys({ j: () => move(1), n: () => move(1), k: () => move(-1) });

async function refresh() {
  const turn = ++asked;
  const response = await fetch(location.href).catch(() => null);
  if (response?.redirected || response?.status === 403) location.reload();
  const html = response?.ok && (await response.text().catch(() => ""));
  const fresh = html && new DOMParser().parseFromString(html, "text/html").getElementById("inbox");
  if (fresh && turn === asked) show(fresh);
  return Boolean(fresh);
}

function show(fresh) {
  // Each link carries the time at which the page was made, and each row how long it had waited by then.
  const timeless = (html) => html.replace(/seen=[^"]*|data-waited-s="\d*"/g, "");
  if (timeless(fresh.innerHTML) === timeless(shownHtml)) return;
  const known = new Set(cases().map((row) => row.id));
  const focused = inbox.contains(document.activeElement) ? document.activeElement : null;
  inbox.innerHTML = shownHtml = fresh.innerHTML;
  shownAtMs = Date.now();
  cases().forEach((row) => row.classList.toggle("arrived", !known.has(row.id)));
  if (focused) [...inbox.querySelectorAll("a")].find((link) => isSame(link, focused))?.focus({ preventScroll: true });
}

const isSame = (link, old) => (old.id ? link.id === old.id : link.href === old.href);

// Counted here, since asking the server each minute would put an unattended page in the audit trail all night.
function tick() {
  for (const time of inbox.querySelectorAll("[data-waited-s]")) {
    const minutes = Math.floor((Number(time.dataset.waitedS) + (Date.now() - shownAtMs) / 1000) / 60);
    const hours = Math.floor(minutes / 60);
    if (minutes < 60) say(time, minutes > 0 ? `${minutes} min` : "Just now");
    else say(time, hours < 48 ? `${hours} h` : `${Math.floor(hours / 24)} days`);
  }
}

function announce({ waiting, urgent }) {
  const news = document.querySelector("[data-news]");
  if (urgent > last.urgent) news.textContent = `An urgent case is in the inbox. ${urgent} urgent, ${waiting} waiting.`;
  else if (waiting > last.waiting) news.textContent = `New in the inbox. ${waiting} waiting.`;
  last = { waiting, urgent };
  document.title = `${waiting ? `(${waiting}) ` : ""}${urgent ? `${urgent} urgent · ` : ""}Inbox · afweb`;
}

function listen() {
  const socket = openSocket("/ws/inbox/");
  socket.addEventListener("message", async ({ data }) => {
    offline.hidden = true;
    announce(JSON.parse(data));
    if (!(await refresh())) socket.close();
  });
  socket.addEventListener("close", () => {
    setTimeout(async () => {
      offline.hidden = false;
      await refresh();
      listen();
    }, RETRY_MS);
  });
}

listen();
setInterval(tick, TICK_MS);
