// Choosing screens on the map or in its list. A button with `data-picks` names the field that gets their ids.
"use strict";

(() => {
  const dialog = document.getElementById("picker");
  if (!dialog) return;
  const boxes = new Map();
  let field;

  function showChoice() {
    for (const dot of dialog.querySelectorAll(".map circle")) dot.classList.toggle("picked", boxes.get(dot.dataset.screen).checked);
    const count = chosen().length;
    document.getElementById("picker-count").textContent = `${count} screen${count === 1 ? "" : "s"}`;
  }

  function chosen() {
    return [...boxes.values()].filter((box) => box.checked).map((box) => box.value);
  }

  function chooseByDragging(map) {
    const band = document.createElementNS(map.namespaceURI, "rect");
    band.classList.add("band");
    const pointOf = (event) => new DOMPoint(event.clientX, event.clientY).matrixTransform(map.getScreenCTM().inverse());
    let from;
    map.addEventListener("pointerdown", (event) => {
      const box = boxes.get(event.target.dataset.screen);
      if (box) return box.click();
      from = pointOf(event);
      map.setPointerCapture(event.pointerId);
    });
    map.addEventListener("pointermove", (event) => {
      if (!from) return;
      const to = pointOf(event);
      const sides = { x: Math.min(from.x, to.x), y: Math.min(from.y, to.y), width: Math.abs(to.x - from.x), height: Math.abs(to.y - from.y) };
      for (const [name, value] of Object.entries(sides)) band.setAttribute(name, value);
      map.append(band);
    });
    map.addEventListener("lostpointercapture", () => {
      const { x, y, width, height } = band.getBBox();
      for (const dot of band.isConnected ? map.querySelectorAll("circle") : []) {
        const [across, down] = [dot.cx.baseVal.value - x, dot.cy.baseVal.value - y];
        if (across >= 0 && across <= width && down >= 0 && down <= height) boxes.get(dot.dataset.screen).checked = true;
      }
      from = undefined;
      band.remove();
      showChoice();
    });
  }

  async function load() {
    await htmx.ajax("GET", dialog.dataset.source, dialog);
    for (const box of dialog.querySelectorAll(".checklist input")) boxes.set(box.value, box);
    dialog.querySelectorAll(".map").forEach(chooseByDragging);
  }

  document.addEventListener("click", async (event) => {
    if (!event.target.dataset.picks) return;
    field = document.getElementById(event.target.dataset.picks);
    if (!boxes.size) await load();
    const typed = new Set(field.value.split(";").map((name) => name.trim()));
    for (const [name, box] of boxes) box.checked = typed.has(name);
    showChoice();
    dialog.returnValue = "";
    dialog.showModal();
  });

  dialog.addEventListener("input", (event) => {
    if (event.target.type !== "search") return showChoice();
    const wanted = event.target.value.toLowerCase();
    for (const { parentElement: label } of boxes.values()) label.hidden = !label.textContent.toLowerCase().includes(wanted);
  });

  dialog.addEventListener("click", (event) => {
    const { select } = event.target.dataset;
    if (!select) return;
    for (const box of boxes.values()) box.checked = select === "all" && (box.checked || !box.parentElement.hidden);
    showChoice();
  });

  dialog.addEventListener("close", () => {
    if (dialog.returnValue !== "use") return;
    field.value = chosen().join("; ");
    field.dispatchEvent(new Event("input", { bubbles: true }));
  });
})();
