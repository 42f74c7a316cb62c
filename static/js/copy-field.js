const field = document.querySelector("#shown-once");
const outcome = document.querySelector("#copied");

document.querySelector("#copy").addEventListener("click", async () => {
  field.select();
  try {
    await navigator.clipboard.writeText(field.value);
    outcome.textContent = "Copied.";
  } catch {
    // There is no clipboard on plain HTTP.
    outcome.textContent = "It is selected: copy it with your keyboard or the menu.";
  }
});
