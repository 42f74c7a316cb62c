// The Record page: starts a sensor, then turns into that recording's page.
import { openSocket, say } from "./page.js";
import { refresh } from "./recording.js";
import { SENSORS, recordHere } from "./sensors/session.js";

const RETRY_MS = 1000;
const pause = () => new Promise((resolve) => setTimeout(resolve, RETRY_MS));
const form = document.getElementById("record");
const button = form.querySelector("button");

for (const [name, sensor] of Object.entries(SENSORS)) {
  const choice = form.querySelector(`[value=${name}]`);
  choice.disabled = !sensor.isAvailable();
  if (choice.disabled) choice.closest("label").querySelector("small").textContent = isSecureContext ? form.dataset.needsChromium : form.dataset.needsHttps;
}
if (!form.querySelector("[name=sensor]:checked:enabled")) form.querySelector("[name=sensor]:enabled").checked = true;

// A typed address and a listed sensor never stand together.
const chooseTypedAddress = () => form.address.value && (form.querySelector("[value=address]").checked = true);
form.address.addEventListener("input", chooseTypedAddress);
form.addEventListener("change", ({ target }) => target.name === "sensor" && target.value !== "address" && (form.address.value = ""));
chooseTypedAddress();
// A device that dials afweb decides for itself how long it records.
const offerLength = () => (form.querySelector("[data-length]").hidden = form.querySelector("[name=sensor]:checked").dataset.kind === "push");
form.addEventListener("input", offerLength);
offerLength();
button.disabled = false;

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  setBusy(true);
  try {
    await show(await start(Object.fromEntries(new FormData(form))));
  } catch (error) {
    setBusy(false, error.message);
    button.textContent = "Try again";
  }
});

async function show(url) {
  // From here a reload shows the same recording.
  history.pushState(null, "", url);
  onpopstate = () => location.pathname === url || location.reload();
  // Not a reload, which would end a sensor that is attached here.
  while (!(await refresh())) await pause();
}

// The earlier recording is about to swap in its result, which must not land on top of this one.
async function showNext(url) {
  while (document.querySelector("[data-live]")) await pause();
  await show(url);
}

function start({ sensor, address, monitor, baud }) {
  const showStage = (text) => (document.getElementById("stage").textContent = text);
  showStage("Waiting for the sensor…");
  if (sensor in SENSORS) return recordHere(sensor, { monitor, baudRate: Number(baud), showStage, showNext });
  return dial({ monitor: Boolean(monitor), ...(sensor === "address" ? { address } : { device: sensor }) });
}

function dial(choice) {
  return new Promise((resolve, reject) => {
    const socket = openSocket("/ws/dial/");
    socket.onopen = () => socket.send(JSON.stringify(choice));
    socket.onclose = () => reject(new Error("afweb cannot be reached, or you are logged out. Reload the page."));
    socket.onmessage = ({ data }) => {
      const answer = JSON.parse(data);
      if (answer.type === "started") resolve(answer.url);
      else reject(new Error(answer.error));
      socket.close();
    };
  });
}

function setBusy(isBusy, problem = "") {
  button.disabled = isBusy;
  form.querySelector("[data-progress]").hidden = !isBusy;
  say(form.querySelector("[data-problem]"), problem);
}
