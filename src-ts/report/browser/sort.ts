// Sorts a table by the column whose heading is clicked. Missing values stay last either way.
const collator = new Intl.Collator("en", { numeric: true });

function compare(a: HTMLElement, b: HTMLElement, direction: number): number {
  const [x, y] = [a.dataset.key, b.dataset.key];
  if (x === "" || y === "") return Number(x === "") - Number(y === "");
  const difference = Number(x ?? a.textContent) - Number(y ?? b.textContent);
  if (!Number.isNaN(difference)) return direction * difference;
  return direction * collator.compare(a.textContent, b.textContent);
}

export function makeSortable(table: HTMLTableElement): void {
  const headings = [...table.tHead!.rows[0].cells];
  const rows = [...table.tBodies[0].rows];
  headings.forEach((heading, column) => {
    heading.addEventListener("click", () => {
      const ascending = heading.ariaSort !== "ascending";
      for (const other of headings) other.ariaSort = null;
      heading.ariaSort = ascending ? "ascending" : "descending";
      const direction = ascending ? 1 : -1;
      const sorted = rows.toSorted((a, b) => compare(a.cells[column], b.cells[column], direction));
      table.tBodies[0].append(...sorted);
    });
  });
}
