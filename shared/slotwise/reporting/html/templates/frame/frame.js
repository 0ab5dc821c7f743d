// What every page does: sort and filter tables, explain shapes, keep its choices, and open its sections for printing.

function pageData() {
  return pageData.parsed ??= JSON.parse(document.getElementById("data").textContent);
}

/** Keep a choice with this entry of the browser's history, so that it holds after Back. */
function remember(name, value) {
  try {
    history.replaceState({ ...history.state, [name]: value }, "");
  } catch {
    // A preview inside a mail program may have no history. The page then starts afresh.
  }
}

function remembered(name) {
  return history.state?.[name];
}

/** A browser would restore a control after the drawings are made, and tell nobody. So the page restores it, before. */
function keepControls() {
  const controls = [...document.querySelectorAll("select, input")];
  const state = (control) => ["checkbox", "radio"].includes(control.type) ? "checked" : "value";
  // A file may have been written anew since, with other advertisers behind the same controls.
  const name = `controls of ${document.title}, ${document.body.textContent.length}`;
  controls.forEach((control, at) => {
    control.autocomplete = "off";
    if (remembered(name)) control[state(control)] = remembered(name)[at];
  });
  for (const event of ["input", "change"]) {
    document.addEventListener(event, () => remember(name, controls.map((control) => control[state(control)])));
  }
}

function openSectionsInPrint() {
  let closed = [];
  addEventListener("beforeprint", () => {
    closed.push(...document.querySelectorAll("details:not([open])"));
    for (const section of closed) section.open = true;
  });
  addEventListener("afterprint", () => {
    for (const section of closed) section.open = false;
    closed = [];
  });
}

keepControls();
openSectionsInPrint();
document.querySelectorAll("table.sortable").forEach(makeSortable);
document.querySelectorAll("table.sortable tbody").forEach(makeOneStop);
document.querySelectorAll(".filterable").forEach(makeFilterable);
document.querySelectorAll(".scroll, .tall").forEach(addScrollSigns);
for (const one of document.querySelectorAll(".card strong")) one.style.setProperty("--letters", one.textContent.length);
for (const frame of document.querySelectorAll(".tips")) {
  new Tooltips(frame, (shape) => shape.dataset.tip, { selector: "[data-tip]" }).reset();
}
