// Plotly, in the site's colours and with nothing that reaches another host.
import { colour, keepDrawn } from "./page.js";

const CONFIG = { displayModeBar: false, showSendToCloud: false, showTips: false };

/** `describe` returns the traces and the layout. It runs again when the size or the colours change. */
export async function plot(element, describe, { hover = false } = {}) {
  // It is large, so the rest of the page does not wait for it.
  const script = document.getElementById("plotly");
  script.src ||= script.dataset.src;
  if (!window.Plotly) await new Promise((resolve) => script.addEventListener("load", resolve));
  keepDrawn(element, () => {
    const { traces, layout } = describe();
    const shared = {
      width: element.clientWidth,
      height: element.clientHeight,
      margin: { l: 0, r: 0, t: 0, b: 0 },
      paper_bgcolor: "rgba(0,0,0,0)",
      plot_bgcolor: "rgba(0,0,0,0)",
      font: { family: getComputedStyle(element).fontFamily, size: 13, color: colour("muted") },
      showlegend: false,
      dragmode: false,
    };
    Plotly.react(element, traces, { ...shared, ...layout }, { ...CONFIG, staticPlot: !hover });
  });
}

export const LEGEND_ON_TOP = { showlegend: true, legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" } };
