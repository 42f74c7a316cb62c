// Single-key shortcuts. They move and choose, and never sign.

const TYPING = "textarea, select, [contenteditable], input:not([type=radio], [type=checkbox])";

/** `actions` maps a letter to a function. They work while the page has `data-single-keys`. */
export function onSingleKeys(actions) {
  addEventListener("keydown", (event) => {
    const isPlain = !(event.ctrlKey || event.metaKey || event.altKey || event.defaultPrevented);
    const action = actions[event.key?.toLowerCase()];
    if (!action || !isPlain || event.target.closest?.(TYPING) || !document.querySelector("[data-single-keys]")) return;
    event.preventDefault();
    action(event);
  });
}
