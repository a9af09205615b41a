// Tables sort by a click on a heading. A long one has a filter, and shows whole rows only.
const SCREEN_ROWS = 12;
const PRINTED_NEEDS = 60; // other tables print as they are shown
const number = (value) => value.toLocaleString("en-US");
const add = (parent, tag, properties = {}) =>
  Object.assign(parent.appendChild(document.createElement(tag)), properties);

function sortRows(rows, column, numeric, descending) {
  const words = new Intl.Collator("en", { numeric: true });
  const text = (row) => row.cells[column].textContent;
  const value = (row) => parseFloat(text(row).replaceAll(",", ""));
  const order = (a, b) => (numeric ? value(a) - value(b) : words.compare(text(a), text(b)));
  // Blanks go last either way.
  return [...rows].sort((a, b) => !text(a) - !text(b) || (descending ? order(b, a) : order(a, b)));
}

// On paper, a table of blocks is whole, and each block has the headings and stays on one page.
function addBlocks(grid, rows, column) {
  const paper = add(grid, "div", { className: "blocks" });
  let key, body;
  for (const row of rows) {
    if (key !== (key = row.cells[column].textContent)) {
      const table = add(paper, "table");
      table.append(grid.querySelector("thead").cloneNode(true));
      body = add(table, "tbody");
    }
    body.append(row.cloneNode(true));
  }
  grid.querySelector(".scroll").after(paper);
}

function enliven(grid) {
  const body = grid.querySelector("tbody");
  const headings = [...grid.querySelectorAll("th")];
  const given = [...body.rows];
  const blockColumn = headings.findIndex((heading) => heading.textContent === grid.dataset.blocksBy);
  if (blockColumn >= 0) addBlocks(grid, given, blockColumn);
  let arrange = () => {};
  headings.forEach((heading, column) => {
    // It is no button, because a heading that is repeated in print would lose that.
    Object.assign(heading, { tabIndex: 0, title: "Sort" });
    heading.onkeydown = ({ key }) => key === "Enter" && heading.click();
    heading.onclick = () => {
      const numeric = heading.classList.contains("n");
      const was = heading.getAttribute("aria-sort");
      const descending = was ? was === "ascending" : numeric;
      for (const other of headings) other.removeAttribute("aria-sort");
      heading.setAttribute("aria-sort", descending ? "descending" : "ascending");
      body.append(...sortRows(given, column, numeric, descending));
      arrange();
    };
  });
  if (given.length <= SCREEN_ROWS || grid.dataset.grid === "provenance") return;

  const bar = add(grid, "p", { className: "bar note" });
  grid.querySelector(".scroll").after(bar);
  const placeholder = blockColumn < 0 ? "Filter" : `${grid.dataset.blocksBy}: name or number`;
  const filter = add(bar, "input", { type: "search", placeholder, ariaLabel: placeholder });
  const count = add(bar, "span");
  const more = add(bar, "button");
  let whole = false;
  arrange = (most = SCREEN_ROWS) => {
    const words = filter.value.toLowerCase().split(/\s+/);
    const has = (row, word) => [...row.cells].some((c) => c.textContent.toLowerCase().includes(word));
    // "7", "team 7" or a whole name, which is in the next column, means that block alone.
    const asked = filter.value.trim().toLowerCase().replace(`${grid.dataset.blocksBy} `.toLowerCase(), "");
    const isAsked = (cell) => cell.textContent.toLowerCase() === asked;
    const inBlock = (row) => blockColumn >= 0 && [...row.cells].slice(blockColumn, blockColumn + 2).some(isAsked);
    const block = [...body.rows].filter(inBlock);
    const found = block.length ? block : [...body.rows].filter((row) => words.every((word) => has(row, word)));
    const shown = new Set(whole ? found : found.slice(0, most));
    for (const row of given) row.hidden = !shown.has(row);
    const match = filter.value ? ` that have "${filter.value}"` : "";
    count.textContent = `${number(shown.size)} of ${number(found.length)} rows${match}.`;
    more.hidden = found.length <= SCREEN_ROWS;
    more.textContent = whole ? "Show fewer" : "Show all";
  };
  filter.oninput = () => arrange();
  more.onclick = () => {
    whole = !whole;
    arrange();
  };
  if (grid.dataset.grid === "needs") addEventListener("beforeprint", () => arrange(PRINTED_NEEDS));
  addEventListener("afterprint", () => arrange());
  arrange();
}
