// The server writes times in the viewer's zone, which only the browser knows.
document.cookie = `time_zone=${Intl.DateTimeFormat().resolvedOptions().timeZone}; path=/; max-age=31536000; samesite=lax`;

// Reloading a page that answered a form must not send the form again.
const shownOnce = document.querySelector("[data-reloads-as]");
if (shownOnce) history.replaceState(null, "", shownOnce.dataset.reloadsAs);

// The stylesheet shows the emergency advice as soon as it applies. On a phone that can be below the screen's edge.
addEventListener("change", ({ target }) => {
  if (target.matches("[data-emergency]:checked")) target.closest(".feeling").querySelector(".on-emergency").scrollIntoView({ block: "nearest" });
});
