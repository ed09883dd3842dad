"use strict";
// Adds sorting and searching to the tables. The page is complete without it.
const names = new Intl.Collator("en", { numeric: true });

// Null for an empty cell, which goes last in either order. An interval sorts by its lower limit.
function keyOf(cell, isNumeric) {
  const text = cell.dataset.key ?? cell.textContent;
  if (text === "") return null;
  return isNumeric ? parseFloat(text.replace("−", "-").replace(/,/g, "")) : text;
}

function addSorting(table, rows) {
  const headings = [...table.tHead.rows[0].cells];
  headings.forEach((heading, column) => {
    const button = document.createElement("button");
    button.append(...heading.childNodes);
    heading.append(button);
    button.addEventListener("click", () => {
      const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      headings.forEach((other) => other.removeAttribute("aria-sort"));
      heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      const isNumeric = heading.classList.contains("n");
      const keyed = rows.map((row) => [keyOf(row.cells[column], isNumeric), row]);
      keyed.sort(([a], [b]) => {
        if (a === null || b === null) return (a === null) - (b === null);
        return sign * (isNumeric ? a - b : names.compare(a, b));
      });
      table.tBodies[0].replaceChildren(...keyed.map(([, row]) => row));
    });
  });
}

function addSearch(frame, rows) {
  const [bar, input, tally] = ["p", "input", "output"].map((tag) => document.createElement(tag));
  bar.className = "search quiet";
  input.type = "search";
  input.placeholder = input.ariaLabel = "Search these rows";
  const textOf = (row) => [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase();
  const texts = rows.map(textOf);
  input.addEventListener("input", () => {
    const words = input.value.toLowerCase().split(/\s+/).filter(Boolean);
    rows.forEach((row, at) => (row.hidden = !words.every((word) => texts[at].includes(word))));
    const shown = rows.filter((row) => !row.hidden).length;
    tally.textContent = words.length ? `${shown} of ${rows.length} rows` : "";
  });
  bar.append(input, tally);
  frame.before(bar);
}

for (const frame of document.querySelectorAll(".sortable")) {
  const table = frame.querySelector("table");
  const rows = [...table.tBodies[0].rows];
  if (rows.length > 1) addSorting(table, rows);
  if (rows.length > 8) addSearch(frame, rows);
}
