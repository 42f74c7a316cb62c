// Follows an open recording over a websocket, and reconnects by itself.
import { LiveEpisodes } from "./live-episodes.js";
import { showUrgent } from "./live-urgent.js";
import { Marks } from "./marks.js";
import { openSocket, say } from "./page.js";
import { Scroller } from "./scroller.js";
import { clock } from "./strip.js";

const RECONNECT_MS = 1500;
// A status comes every second. A network that vanishes closes nothing, so its absence is the only sign.
const SILENCE_MS = 8000;
const OFFLINE = "This page cannot reach afweb, and keeps trying. Leave it open.";

/** `refresh` is called when the recording has moved on, and resolves to whether it replaced the panel. */
export function follow(panel, refresh) {
  const part = (name) => panel.querySelector(`[data-${name}]`);
  const canvas = panel.querySelector("canvas");
  const scroller = canvas && new Scroller(canvas);
  const bar = panel.querySelector("progress");
  const marks = part("mark") && new Marks(part("mark"), part("marks"), (message) => send(message));
  const episodes = part("episodes") && new LiveEpisodes(part("episodes"));
  let socket, watchdog;
  let isStopping = false;

  const send = (message) => socket.readyState === WebSocket.OPEN && socket.send(JSON.stringify(message));

  function connect() {
    socket = openSocket(panel.dataset.live);
    let wasOpen = false;
    let isFinished = false;
    expectMore();
    socket.onopen = () => {
      wasOpen = true;
      marks?.sendUnsaved();
      if (isStopping) send({ type: "stop" });
    };
    socket.onmessage = ({ data }) => {
      expectMore();
      const message = JSON.parse(data);
      if (message.type === "trace") scroller?.add(message);
      if (message.type === "status") show(message);
      if (message.type === "verdict") showVerdict(message);
      if (message.type === "episodes") episodes?.show(message);
      if (message.type === "marked") marks.saved(message.at_s);
      if (message.type === "error") marks?.refused(message.error);
      if (message.type === "finished") isFinished = true;
      if (isFinished && !marks?.hasUnsaved) socket.close();
    };
    socket.onclose = async () => {
      clearTimeout(watchdog);
      if (!isFinished) show({ state: "offline" });
      // A socket that is refused may mean a log-out or a deletion, which only a page can explain.
      if ((isFinished || !wasOpen) && (await refresh(isFinished))) return;
      setTimeout(connect, RECONNECT_MS);
    };
  }

  function expectMore() {
    clearTimeout(watchdog);
    watchdog = setTimeout(() => {
      socket.onopen = socket.onmessage = socket.onclose = null;
      socket.close();
      show({ state: "offline" });
      connect();
    }, SILENCE_MS);
  }

  // A backlog must not pass for the heart as it is now.
  function showAge(behindS) {
    say(part("behind"), behindS ? `This is not live. By the sensor's clock, the ECG below was taken ${roughly(behindS)} ago.` : "");
    if (part("judged")) say(part("judged"), behindS ? `30 seconds from ${roughly(behindS)} ago` : "The last 30 seconds");
  }

  function showVerdict({ rhythm, title, flags = [], urgency }) {
    const verdict = part("verdict");
    if (!verdict) return;
    verdict.className = `badge ${urgency === "urgent" ? urgency : rhythm}`;
    say(verdict, [title, ...flags].join(". "));
  }

  function show(status) {
    const isReceiving = status.state === "receiving";
    const trouble = isReceiving && status.trouble && `${status.trouble} What has arrived is kept, and afweb is waiting for more.`;
    say(part("trouble"), status.state === "offline" ? OFFLINE : trouble || "");
    // An old verdict must not pass for the present one.
    if (trouble || status.state === "offline") showVerdict({ rhythm: "", title: "No signal just now" });
    if (status.urgent) showUrgent(part("urgent"), status.urgent);
    if (isReceiving) marks?.setClock(status.now_s);
    bar.hidden = Boolean(canvas) && status.state !== "pending" && !panel.dataset.targetS;
    if (status.state === "pending") part("heading").textContent = "Being analysed";
    if (isReceiving && status.remaining_s !== null) bar.value = 1 - status.remaining_s / panel.dataset.targetS;
    else if (isReceiving) bar.value = 0;
    else if (typeof status.progress === "number") bar.value = status.progress;
    else bar.removeAttribute("value");
    say(part("progress"), status.is_long && status.state === "pending" ? progressInWords(status.progress) : "");
    if (episodes) episodes.isLive = isReceiving && !trouble && !status.behind_s;
    if (!canvas) return;

    const isWaiting = isReceiving && panel.dataset.targetS && status.remaining_s === null;
    part("heart-rate").textContent = status.heart_rate_bpm ? Math.round(status.heart_rate_bpm) : "–";
    part("quality").textContent = status.quality ?? "–";
    part("quality").className = `quality ${status.quality ? (status.good ? "success" : status.is_urgent ? "urgent" : "warning") : ""}`;
    const advice = [status.advice, isWaiting && !trouble && !status.urgent && "The countdown starts once the signal is good."].filter(Boolean).join(" ");
    if (part("advice").textContent !== advice) part("advice").textContent = advice;
    if (isReceiving) {
      showAge(status.behind_s);
      const secondsLeft = Math.ceil(status.remaining_s ?? panel.dataset.targetS);
      part("clock").textContent = panel.dataset.targetS ? `${secondsLeft} s` : clock(status.duration_s);
    }
    if (part("stop")) {
      part("stop").disabled = !isReceiving;
      part("again").hidden = !trouble;
    }
  }

  part("stop")?.addEventListener("click", () => {
    // A sensor that is attached to this page takes the event, and stops the recording itself.
    isStopping = dispatchEvent(new Event("stop-recording", { cancelable: true }));
    if (isStopping) send({ type: "stop" });
  });
  connect();
}

function progressInWords(share) {
  const state = share === null ? "Waiting for its turn." : `${Math.floor(100 * share)}% analysed.`;
  return `${state} You can leave this page: the analysis carries on.`;
}

function roughly(seconds) {
  const [unit, unitS] = seconds < 7200 ? ["minute", 60] : seconds < 172_800 ? ["hour", 3600] : ["day", 86_400];
  return Math.round(seconds / unitS).toLocaleString("en", { style: "unit", unit, unitDisplay: "long" });
}
