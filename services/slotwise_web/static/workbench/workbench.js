// What the pages do beyond their forms: small buttons, the keys of the table of weeks, and the state of live answers.
"use strict";

document.addEventListener("click", (event) => {
  const button = event.target.closest("button");
  if (button?.dataset.confirms && !confirm(button.dataset.confirms)) event.preventDefault();
  if (button && "prints" in button.dataset) print();
  if (button?.dataset.copies) {
    const field = document.getElementById(button.dataset.copies);
    field.select();
    navigator.clipboard?.writeText(field.value).then(() => (button.textContent = "Copied"));
  }
  const opener = event.target.closest("[data-opens]");
  if (opener && event.target.dataset.screen) location = opener.dataset.opens + encodeURIComponent(event.target.dataset.screen);
});

// The table of weeks is one stop of the Tab key, and the arrow keys move within it.
for (const table of document.querySelectorAll("[data-grid]")) {
  const links = [...table.querySelectorAll("td a")];
  const width = table.rows[0].cells.length - 1;
  links.forEach((link, at) => (link.tabIndex = at ? -1 : 0));
  table.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -width, ArrowDown: width }[event.key];
    const next = links[links.indexOf(event.target) + step];
    if (!next) return;
    event.preventDefault();
    event.target.tabIndex = -1;
    next.tabIndex = 0;
    next.focus();
  });
}

document.addEventListener("htmx:afterRequest", (event) => {
  if (event.detail.successful) document.getElementById("offline").hidden = true;
});
for (const trouble of ["htmx:sendError", "htmx:responseError"]) {
  document.addEventListener(trouble, () => (document.getElementById("offline").hidden = false));
}

// An error that a live answer brings is tied to its field, and is not left in a closed part of the form.
document.addEventListener("htmx:oobAfterSwap", (event) => {
  const error = event.detail.target;
  const field = error.id.endsWith("_error") && document.getElementById(error.id.replace(/_error$/, ""));
  if (!field) return;
  if (!error.textContent) return field.removeAttribute("aria-invalid");
  field.setAttribute("aria-invalid", "true");
  field.setAttribute("aria-describedby", error.id);
  field.closest("details")?.setAttribute("open", "");
});

document.querySelector("main [aria-invalid]")?.focus();
