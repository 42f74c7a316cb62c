// Requests to the server, whose faults are worded for the page.

const UNREACHABLE = "afweb could not be reached. Check the connection and try again.";
const GONE = "You are logged out, or can no longer see this recording. Reload the page.";

export async function ask(url, options) {
  const response = await fetch(url, options).catch(() => Promise.reject(new Error(UNREACHABLE)));
  if (response.redirected || response.status === 404) throw new Error(GONE);
  if (!response.ok) throw new Error((await response.json().catch(() => ({}))).error ?? UNREACHABLE);
  return response;
}

/** One request at a time, and of those that wait only the newest. Each call resolves once all are done. */
export function newestOnly(work) {
  let running, isWaiting;
  const drain = async () => {
    try {
      while (isWaiting) {
        isWaiting = false;
        await work();
      }
    } finally {
      running = null;
    }
  };
  return () => {
    isWaiting = true;
    return (running ??= drain());
  };
}
