// The keyboard's way through a review. Only Ctrl+Enter or a Sign button signs, and only a chosen finding.
import { onSingleKeys } from "./keys.js";

const part = (name) => document.querySelector(`#review [data-${name}]`);

function agree() {
  if (part("agree")) part("agree").checked = true;
  part("agree")?.focus();
}

// It chooses nothing, and drops an agreement: Space and the arrows choose.
function change() {
  if (part("agree")) part("agree").checked = false;
  (document.querySelector("[data-change]:checked") ?? part("change"))?.focus();
}

function leave(link, event) {
  const hasWords = [...document.querySelectorAll("#review textarea")].some((box) => box.value.trim());
  if (link && !event.repeat && (!hasWords || confirm("Leave without signing what you wrote?"))) link.click();
}

onSingleKeys({
  a: agree,
  c: change,
  n: (event) => leave(part("next"), event),
  j: (event) => leave(part("next"), event),
  u: (event) => leave(part("inbox"), event),
});

addEventListener("keydown", (event) => {
  const form = part("sign");
  if (event.key !== "Enter" || !form) return;
  if (event.ctrlKey || event.metaKey) {
    // On a link it opens a new tab.
    if (event.target.closest?.("a")) return;
    event.preventDefault();
    if (!event.repeat) form.requestSubmit(form.elements.next);
  } else if (form.contains(event.target) && event.target.matches("[type=radio]")) {
    event.preventDefault();
  }
});
