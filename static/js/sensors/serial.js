// An Arduino or ESP32 with an AD8232, by Web Serial.
import { SampleClock } from "./clock.js";
import { LineReader } from "./lines.js";

const RATE_LIMITS_HZ = [100, 2000];
const GIVE_UP_MS = 20_000;
// Longer than a garbled line or two.
const LEAD_OFF_AFTER_MS = 300;
const BUFFER_BYTES = 2 ** 20;
const NO_CONTACT = "No contact: check that each electrode is on the skin and plugged in.";

export const isAvailable = () => "serial" in navigator;

/** Passes samples to `sink` until `stopped` aborts. Rejects with words for the patient. */
export async function run(sink, stopped, { baudRate }) {
  const port = await navigator.serial.requestPort();
  await port.open({ baudRate, bufferSize: BUFFER_BYTES }).catch(() => {
    throw new Error("The port could not be opened. Close any other program that uses it, such as a serial monitor.");
  });
  sink.status("Waiting for the board…");
  const [lines, clock] = [new LineReader(), new SampleClock()];
  const unusable = new AbortController();
  let watchdog;
  const giveUpLater = (cause) => {
    clearTimeout(watchdog);
    watchdog = setTimeout(() => clock.rateHz || unusable.abort(cause), GIVE_UP_MS);
  };
  giveUpLater("The board sends no samples. Check the speed, and that its sketch prints one number a line.");
  let wasInContact = false;
  let contactAtMs = 0;
  try {
    for await (const bytes of arrivals(port, AbortSignal.any([stopped, unusable.signal]))) {
      const values = lines.feed(bytes);
      const timed = clock.feed(values, performance.now() / 1000);
      if (values.some((value) => value !== null)) contactAtMs = performance.now();
      if (clock.rateHz) {
        sink.add(timed, { rate_hz: usable(clock.rateHz), unit: "counts" });
        if (values.length) sink.status(performance.now() - contactAtMs > LEAD_OFF_AFTER_MS ? NO_CONTACT : "");
      } else if (values.length && !(wasInContact && values.at(-1) !== null)) {
        wasInContact = values.at(-1) !== null;
        sink.status(wasInContact ? "Measuring the board's sampling rate…" : NO_CONTACT);
        giveUpLater("The board's samples come too unevenly to be timed. Use the sketch in afweb's manual.");
      }
    }
    if (unusable.signal.aborted) throw new Error(unusable.signal.reason);
    if (!stopped.aborted) throw new Error("The board was unplugged.");
  } finally {
    clearTimeout(watchdog);
    if (sink.hasBegun) sink.add(clock.flush());
    await port.close().catch(() => {});
  }
}

function usable(rateHz) {
  const [lowestHz, highestHz] = RATE_LIMITS_HZ;
  if (rateHz >= lowestHz && rateHz <= highestHz) return rateHz;
  throw new Error(`The board sends ${Math.round(rateHz)} samples a second, and an ECG needs ${lowestHz} to ${highestHz}. Use the sketch in afweb's manual.`);
}

// After a framing error the port offers a new stream. Once it is unplugged, it offers none.
async function* arrivals(port, stopped) {
  while (port.readable && !stopped.aborted) {
    const reader = port.readable.getReader();
    const cancel = () => reader.cancel().catch(() => {});
    stopped.addEventListener("abort", cancel);
    try {
      for (let read; !(read = await reader.read()).done; ) yield read.value;
      return;
    } catch (error) {
      if (!/^(BufferOverrun|Break|Framing|Parity)Error$/.test(error.name)) return;
    } finally {
      stopped.removeEventListener("abort", cancel);
      reader.releaseLock();
    }
  }
}
