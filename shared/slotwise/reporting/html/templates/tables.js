// Sorting and filtering the tables.

function makeSortable(table) {
  const headings = [...table.tHead.rows[0].cells];
  const body = table.tBodies[0];
  const alphabet = new Intl.Collator("en", { numeric: true });
  headings.forEach((heading, column) => {
    const button = document.createElement("button");
    button.append(...heading.childNodes);
    heading.append(button);
    heading.addEventListener("click", () => {
      const now = heading.getAttribute("aria-sort");
      const descending = now ? now === "ascending" : heading.classList.contains("n");
      for (const other of headings) other.removeAttribute("aria-sort");
      heading.setAttribute("aria-sort", descending ? "descending" : "ascending");
      const order = (one, other) => "sort" in one.dataset
        ? one.dataset.sort - other.dataset.sort
        : alphabet.compare(one.textContent, other.textContent);
      const rows = [...body.rows].sort((one, other) => order(one.cells[column], other.cells[column]) * (descending ? -1 : 1));
      for (const row of rows) body.appendChild(row);
    });
  });
}

function makeFilterable(section) {
  const find = section.querySelector(".find");
  const rows = [...section.querySelectorAll("tbody tr")];
  section.querySelector(".controls").addEventListener("input", () => {
    const wanted = find.value.trim().toLowerCase();
    const statuses = [...section.querySelectorAll(".controls input:checked")].flatMap((box) => box.value.split(","));
    for (const row of rows) {
      const named = row.querySelector(".name").textContent.toLowerCase().includes(wanted);
      row.hidden = !named || (statuses.length > 0 && !statuses.includes(row.dataset.status));
    }
    section.querySelector(".nobody").hidden = rows.some((row) => !row.hidden);
  });
}
