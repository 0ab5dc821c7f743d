// Signs for boxes that scroll. Many browsers draw no scroll bar, so rows and columns would be hidden unnoticed.

/** A box that would hide less than this share of its height shows everything instead. */
const NOT_WORTH_HIDING = 0.3;

function addScrollSigns(box) {
  const sideways = draw(box.parentElement, "p", { class: "sideways screen-only" }, "Scroll sideways for more →");
  const all = draw(box.parentElement, "button", { type: "button", class: "unfold screen-only" });
  box.before(sideways);
  box.after(all);
  const limit = parseFloat(getComputedStyle(box).maxHeight);
  const update = () => {
    box.classList.toggle("whole", box.scrollHeight <= limit * (1 + NOT_WORTH_HIDING));
    const isOpen = box.classList.contains("unfolded");
    const rows = box.querySelectorAll("tbody tr:not([hidden], .notes), li, .screens div").length;
    all.textContent = isOpen ? "Show fewer rows" : `Show all ${counted(rows, "row")}`;
    all.hidden = !limit || box.classList.contains("whole");
    sideways.hidden = box.scrollWidth <= box.clientWidth + 1;
  };
  all.addEventListener("click", () => {
    if (!box.classList.toggle("unfolded")) box.scrollIntoView({ block: "nearest" });
    update();
  });
  const observer = new ResizeObserver(() => requestAnimationFrame(update));
  for (const part of [box, ...box.children]) observer.observe(part);
  update();
}
