// Sorting and filtering the tables, and going through their rows with the keys.

/** Letters that Unicode does not split into a plain letter and an accent. */
const PLAIN_LETTERS = { ß: "ss", æ: "ae", œ: "oe", ø: "o", ł: "l", đ: "d", ð: "d", þ: "th", ı: "i", ς: "σ", "’": "'", "‘": "'", "–": "-", "—": "-" };

/** A name without differences of case, accents, width or spacing. */
function searchable(name) {
  const letters = name.normalize("NFKD").toLowerCase().replace(/[\u0300-\u036f\u0591-\u05c7\u064b-\u065f]/g, "");
  return letters.replace(/./gu, (letter) => PLAIN_LETTERS[letter] ?? letter).replace(/\s+/g, " ").trim();
}

/** A heading gets no real button, since a browser leaves those blank where it repeats the headings on paper. */
function makeSortable(table) {
  const headings = [...table.tHead.rows[0].cells];
  const body = table.tBodies[0];
  headings.forEach((heading, column) => {
    const label = [...heading.childNodes];
    const button = draw(heading, "span", { role: "button", tabindex: 0 });
    button.append(...label);
    button.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      heading.click();
    });
    heading.addEventListener("click", () => {
      const now = heading.getAttribute("aria-sort");
      const descending = now ? now === "ascending" : heading.classList.contains("n");
      for (const other of headings) other.removeAttribute("aria-sort");
      heading.setAttribute("aria-sort", descending ? "descending" : "ascending");
      const order = (one, other) => "sort" in one.dataset
        ? one.dataset.sort - other.dataset.sort
        : ALPHABET.compare(one.textContent, other.textContent);
      const rows = [...body.rows].sort((one, other) => order(one.cells[column], other.cells[column]) * (descending ? -1 : 1));
      for (const row of rows) body.appendChild(row);
    });
  });
}

/** The Tab key stops at one of the rows' buttons, and the up and down keys go on to the others. */
function makeOneStop(body) {
  const shown = () => [...body.querySelectorAll("tr:not([hidden]) button")];
  const stopAt = (stop) => {
    for (const button of body.querySelectorAll("button")) change(button, "tabindex", button === stop ? "0" : "-1");
  };
  body.addEventListener("focusin", ({ target }) => stopAt(target));
  body.addEventListener("keydown", (event) => {
    if (!(event.key in ARROW_STEPS) || /Left|Right/.test(event.key) || event.altKey || event.metaKey) return;
    event.preventDefault();
    const buttons = shown();
    buttons[clamp(buttons.indexOf(event.target) + ARROW_STEPS[event.key], 0, buttons.length - 1)].focus();
  });
  new MutationObserver(() => stopAt(shown()[0])).observe(body, { childList: true, subtree: true, attributeFilter: ["hidden"] });
  stopAt(shown()[0]);
}

/**
 * A section with a table, a search box `.find`, any checkboxes, and a line `.filter` that states what is hidden.
 * A checkbox's value lists the `data-status` of the rows that it keeps.
 */
function makeFilterable(section) {
  const [find, line] = [section.querySelector(".find"), section.querySelector(".filter")];
  const rows = [...section.querySelectorAll("tbody tr")];
  const names = rows.map((row) => searchable(row.cells[0].firstChild.textContent));
  const filter = () => {
    const wanted = searchable(find.value);
    const boxes = [...section.querySelectorAll(".controls input:checked")];
    const statuses = boxes.flatMap((box) => box.value.split(","));
    rows.forEach((row, at) => {
      row.hidden = !names[at].includes(wanted) || (boxes.length > 0 && !statuses.includes(row.dataset.status));
    });
    const conditions = [boxes.map((box) => box.dataset.says).join(" or "), wanted && `with “${find.value.trim()}” in the name`].filter(Boolean);
    const shown = rows.filter((row) => !row.hidden).length;
    line.hidden = conditions.length === 0;
    line.textContent = `Filtered: showing ${figure(shown)} of ${counted(rows.length, line.dataset.noun)}, only those ${conditions.join(", ")}.`;
  };
  section.querySelector(".controls").addEventListener("input", filter);
  filter();
}
