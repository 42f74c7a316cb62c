// Records from a sensor that is attached to this browser.
import { say } from "../page.js";
import * as polar from "./polar.js";
import * as serial from "./serial.js";
import { Uplink } from "./uplink.js";

export const SENSORS = { polar, serial };
const CONTINUED = "afweb heard nothing for a long time, so this goes on as a new recording. The first part is in your History.";

/** Resolves to the recording's address once the server has it open. It then goes on until it ends. */
export function recordHere(name, { monitor, baudRate, showStage, showNext }) {
  return new Promise((resolve, reject) => {
    const stopping = new AbortController();
    const notice = document.querySelector("[data-sensor-notice]");
    let uplink = null;
    let url = null;
    let lastingNotice = "";

    const tell = (text) => say(notice, text || lastingNotice);

    function end(problem) {
      if (problem && url) tell((lastingNotice = `${problem} What had arrived is kept.`));
      if (problem && !url) reject(new Error(problem));
    }

    const listeners = {
      ready(id) {
        const earlierUrl = url;
        resolve((url = `/recordings/${id}/`));
        if (!earlierUrl || earlierUrl === url) return;
        tell((lastingNotice = CONTINUED));
        showNext(url);
      },
      over(problem) {
        stopping.abort();
        removeEventListener("beforeunload", askFirst);
        removeEventListener("stop-recording", stop);
        end(problem);
      },
    };
    const sink = {
      get hasBegun() {
        return uplink !== null;
      },
      status: (text) => (url ? tell(text) : showStage(text || "Starting…")),
      add(values, signal) {
        if (!uplink) {
          uplink = new Uplink(`/ws/page-sensor/?sensor=${name}${monitor ? "&monitor=1" : ""}`, signal, listeners);
          addEventListener("beforeunload", askFirst);
          addEventListener("stop-recording", stop);
        }
        uplink.add(values);
      },
    };

    // The server must not stop it by itself: samples may still be waiting here.
    function stop(event) {
      event.preventDefault();
      stopping.abort();
    }

    SENSORS[name]
      .run(sink, stopping.signal, { baudRate })
      .then(() => tell(""), (error) => end(inPlainWords(error)))
      .finally(() => uplink?.stop());
  });
}

function askFirst(event) {
  event.preventDefault();
}

function inPlainWords(error) {
  if (!(error instanceof DOMException)) return error.message;
  if (error.name === "NotFoundError") return "No sensor was chosen. If yours was not listed, check that it is switched on or plugged in.";
  return "The browser was not allowed to use the sensor. Check this site's permissions.";
}
