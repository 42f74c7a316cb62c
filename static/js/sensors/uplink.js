// Sends a sensor's samples to the server, and keeps each one until it is acknowledged.
import { openSocket } from "../page.js";

const MESSAGE_S = 0.2;
const MESSAGE_SAMPLES = 4096;
const RETRY_MS = 1000;
// A network that vanishes closes nothing, so a late answer is the only sign.
const ANSWER_MS = 8000;

export class Uplink {
  #path;
  #start;
  #listeners;
  #socket = null;
  #isReady = false;
  #waiting = [];
  #addedAtMs = 0;
  #acknowledged = 0;
  #sent = 0;
  #isStopping = false;
  #isOver = false;
  #watchdog = null;

  /** `listeners.ready(id)` is called at each connection, and `listeners.over(problem)` once. */
  #hasBegun = false;

  constructor(path, signal, listeners) {
    [this.#path, this.#listeners] = [path, listeners];
    this.#start = { type: "start", recording: crypto.randomUUID(), ...signal };
    this.#connect();
  }

  add(values) {
    for (const value of values) this.#waiting.push(value);
    if (values.length) this.#addedAtMs = Date.now();
    this.#send();
  }

  /** Ends the recording, once everything that is waiting has been sent. */
  stop() {
    this.#isStopping = true;
    this.#send();
  }

  #connect() {
    const socket = (this.#socket = openSocket(this.#path));
    socket.onopen = () => socket.send(JSON.stringify(this.#start));
    socket.onmessage = ({ data }) => this.#receive(JSON.parse(data));
    socket.onclose = () => this.#reconnect();
    this.#expectAnswer();
  }

  #receive(message) {
    if (message.type === "ready" || message.type === "ack") {
      this.#waiting.splice(0, message.next - this.#acknowledged);
      this.#acknowledged = Math.max(message.next, this.#acknowledged);
      if (message.type === "ready") {
        [this.#isReady, this.#hasBegun, this.#sent] = [true, true, this.#acknowledged];
        this.#listeners.ready(this.#start.recording);
      }
      this.#stopExpecting();
      if (this.#acknowledged < this.#sent) this.#expectAnswer();
      this.#send();
    } else if (message.retry && (this.#hasBegun || !message.retry_after_s)) this.#reconnect(); // else it is full
    else if (message.abandoned && message.next < this.#acknowledged + this.#waiting.length) this.#goOnAfresh(message.next);
    else if (message.type === "result" || message.type === "error") {
      this.#isOver = true;
      this.#hangUp();
      // With an id it is the recording's own outcome, which its page shows.
      this.#listeners.over(message.id ? "" : message.error);
    }
  }

  // The server gave up waiting and closed the recording, so the rest goes into a new one.
  #goOnAfresh(next) {
    this.#waiting.splice(0, next - this.#acknowledged);
    [this.#acknowledged, this.#sent] = [0, 0];
    const startedAt = new Date(this.#addedAtMs - (1000 * this.#waiting.length) / this.#start.rate_hz);
    this.#start = { ...this.#start, recording: crypto.randomUUID(), started_at: startedAt.toISOString() };
    this.#reconnect();
  }

  #send() {
    const least = this.#isStopping ? 1 : MESSAGE_S * this.#start.rate_hz;
    while (this.#isReady && this.#acknowledged + this.#waiting.length - this.#sent >= least) {
      const from = this.#sent - this.#acknowledged;
      const values = this.#waiting.slice(from, from + MESSAGE_SAMPLES);
      this.#socket.send(JSON.stringify({ type: "samples", at: this.#sent, values }));
      this.#sent += values.length;
      this.#expectAnswer();
    }
    if (this.#isReady && this.#isStopping) {
      this.#isReady = false;
      this.#socket.send(JSON.stringify({ type: "stop" }));
    }
  }

  #expectAnswer() {
    this.#watchdog ??= setTimeout(() => this.#reconnect(), ANSWER_MS);
  }

  #stopExpecting() {
    clearTimeout(this.#watchdog);
    this.#watchdog = null;
  }

  #reconnect() {
    this.#hangUp();
    setTimeout(() => this.#isOver || this.#connect(), RETRY_MS);
  }

  #hangUp() {
    this.#stopExpecting();
    this.#isReady = false;
    this.#socket.onopen = this.#socket.onmessage = this.#socket.onclose = null;
    this.#socket.close();
  }
}
