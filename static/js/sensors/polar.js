// A Polar H10 chest strap, by Web Bluetooth.
import { FrameJoiner, RATE_HZ } from "./polar-frames.js";

const [SERVICE, CONTROL, DATA] = [0, 1, 2].map((n) => `fb005c8${n}-02e7-f387-1cad-8acd2d8df0c8`);
// ECG at 130 Hz, 14 bits.
const START = Uint8Array.of(0x02, 0x00, 0x00, 0x01, 0x82, 0x00, 0x01, 0x01, 0x0e, 0x00);
const STOP = Uint8Array.of(0x03, 0x00);
const REPLY = 0xf0;
const [SUCCESS, ALREADY_STARTED] = [0, 6];
// Leaves time to agree to pairing.
const CONNECT_MS = 30_000;
const SILENCE_MS = 15_000;
const RECONNECT_FOR_MS = 60_000;
const RECONNECT_EVERY_MS = 1000;

export const isAvailable = () => "bluetooth" in navigator;

class Refusal extends Error {}

/** Passes samples to `sink` until `stopped` aborts. Rejects with words for the patient. */
export async function run(sink, stopped) {
  const device = await navigator.bluetooth.requestDevice({ filters: [{ namePrefix: "Polar" }], optionalServices: [SERVICE] });
  const frames = new FrameJoiner();
  let heardAtMs = performance.now();
  const onFrame = (view) => {
    heardAtMs = performance.now();
    const samplesUv = frames.add(view);
    if (samplesUv.length) sink.add(samplesUv, { rate_hz: RATE_HZ, unit: "uV" });
    sink.status(frames.isSettled ? "" : "Waiting for the strap to settle. Keep still…");
  };
  sink.status("Connecting to the strap…");
  while (!stopped.aborted) {
    try {
      await stream(device, onFrame, stopped);
    } catch (error) {
      if (error instanceof Refusal) throw error;
    }
    if (stopped.aborted) return;
    if (!sink.hasBegun) throw new Error("The strap sends no ECG. Wear it with the electrodes wet, close other apps that use it, and check that it is an H10.");
    if (performance.now() - heardAtMs > RECONNECT_FOR_MS) throw new Error("The connection to the strap was lost.");
    sink.status("The strap is out of reach. Reconnecting…");
    frames.restart();
    await new Promise((resolve) => setTimeout(resolve, RECONNECT_EVERY_MS));
  }
}

// One connection, until it drops, falls silent or is stopped.
async function stream(device, onFrame, stopped) {
  const listening = new AbortController();
  const on = (target, type, listener) => target.addEventListener(type, listener, { signal: listening.signal });
  let end, watchdog, control;
  const ended = new Promise((resolve) => (end = resolve));
  const expectMore = (withinMs = SILENCE_MS) => {
    clearTimeout(watchdog);
    watchdog = setTimeout(end, withinMs);
  };
  async function begin() {
    const service = await (await device.gatt.connect()).getPrimaryService(SERVICE);
    control = await service.getCharacteristic(CONTROL);
    const data = await service.getCharacteristic(DATA);
    on(control, "characteristicvaluechanged", ({ target: { value } }) => {
      const isAnswer = value.byteLength > 3 && value.getUint8(0) === REPLY && value.getUint8(1) === START[0];
      if (isAnswer && ![SUCCESS, ALREADY_STARTED].includes(value.getUint8(3))) end(value.getUint8(3));
    });
    on(data, "characteristicvaluechanged", ({ target: { value } }) => {
      expectMore();
      onFrame(value);
    });
    await control.startNotifications();
    await data.startNotifications();
    listening.signal.throwIfAborted();
    await control.writeValueWithResponse(START);
    expectMore();
  }
  try {
    on(stopped, "abort", () => end());
    on(device, "gattserverdisconnected", () => end());
    expectMore(CONNECT_MS);
    // Not awaited: connecting to a strap that is out of reach can take for ever, and Stop must still work.
    begin().catch(() => end());
    const refusal = await ended;
    if (refusal) throw new Refusal(`The strap refused to send its ECG (code ${refusal}). Take it off for a minute, and try again.`);
  } finally {
    clearTimeout(watchdog);
    listening.abort();
    // A strap that is not told to stop drains its battery.
    if (device.gatt.connected) await control?.writeValueWithResponse(STOP).catch(() => {});
    device.gatt.disconnect();
  }
}
