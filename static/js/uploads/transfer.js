// Talking to afweb/uploads/views.py, through a connection that may come and go.

const RETRY_MS = [500, 1000, 2000, 4000, 8000, 15000, 30000];
const AWAY = [502, 503, 504];
const CHECKED_BYTES = 2 ** 20;

export class Refusal extends Error {
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** Every request is safe to repeat. `onWaiting` hears that the server is away, and why if it said. */
export async function ask(method, path, { body, signal, onWaiting } = {}) {
  const headers = { "X-CSRFToken": document.querySelector("[name=csrfmiddlewaretoken]").value };
  let cause;
  for (const waitMs of RETRY_MS) {
    const response = await fetch(`/upload/${path}`, { method, body, signal, headers }).catch(() => null);
    signal?.throwIfAborted();
    if (response && !AWAY.includes(response.status)) return answerIn(response);
    cause = (await response?.json().catch(() => null))?.error;
    onWaiting?.(cause);
    await pause(waitMs);
  }
  throw new Refusal(cause ?? "The connection was lost. What has arrived is kept, so trying again goes on from there.");
}

async function answerIn(response) {
  if (response.redirected || response.status === 403) throw new Refusal("You are logged out. Reload this page and choose the file again.");
  const answer = await response.json().catch(() => null);
  if (response.ok && answer) return answer;
  throw new Refusal(answer?.error ?? "afweb could not take this file. Try again.", response.status);
}

/** Send whatever the server does not hold yet. Resolves to the upload's id. */
export async function send(files, { onBegun, onProgress, ...options }) {
  const offers = files.flatMap((file) => [["name", file.name], ["size_bytes", file.size], ["modified_ms", file.lastModified]]);
  offers.push(["checksum", await checksumOf(files)], ["patient", document.getElementById("upload").dataset.patient ?? ""]);
  const { id, received_bytes: received, piece_bytes: pieceBytes } = await ask("POST", "begin/", { ...options, body: new URLSearchParams(offers) });
  onBegun(id);
  const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
  for (const [part, file] of files.entries()) {
    while (received[part] < file.size) {
      onProgress(sum(received) / sum(files.map((each) => each.size)));
      const body = await pieceOf(file, received[part], pieceBytes);
      received[part] = (await ask("PUT", `${id}/${part}/${received[part]}/`, { ...options, body })).received_bytes;
    }
  }
  return id;
}

// FNV-1a of each file's start, since crypto.subtle is missing on plain http.
async function checksumOf(files) {
  let hash = 0x811c9dc5;
  for (const file of files) {
    for (const byte of new Uint8Array(await pieceOf(file, 0, CHECKED_BYTES))) hash = Math.imul(hash ^ byte, 0x01000193);
  }
  return hash >>> 0;
}

// Read here, or a file that has vanished would look like a lost connection.
function pieceOf(file, at, pieceBytes) {
  return file.slice(at, at + pieceBytes).arrayBuffer().catch(() => {
    throw new Refusal("This file could not be read. It may be a folder, or have been moved or changed. Choose it again.");
  });
}
