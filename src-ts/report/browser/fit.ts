// Fits the navigation and the tables to the page's width. page.css has the narrow forms.
const overflows = (element: Element): boolean => element.scrollWidth > element.clientWidth + 1;

/** Links that do not fit give way to a menu, and a table that does not fit wraps each of its rows. */
export function fit(isPrinting: boolean): void {
  const boxes = [...document.querySelectorAll(".links, .scroll")];
  for (const box of boxes) box.classList.remove("narrow");
  // On a wide screen a few columns too many are better scrolled than wrapped.
  const narrow = boxes.filter(
    (box) => overflows(box) && (box.matches(".links") || innerWidth < 760),
  );
  for (const box of isPrinting ? [] : narrow) {
    box.classList.add("narrow");
    const table = box.querySelector("table");
    const labels = Array.from(table?.tHead?.rows[0].cells ?? [], (cell) => cell.textContent);
    for (const cell of box.querySelectorAll<HTMLTableCellElement>("tbody td")) {
      cell.dataset.label = labels[cell.cellIndex] ?? "";
    }
  }
}

/** Makes the menu go to a section, and show the one that is in view. */
export function connectMenu(menu: HTMLSelectElement): void {
  const sections = [...document.querySelectorAll("section")];
  menu.addEventListener("change", () => sections[menu.selectedIndex].scrollIntoView());
  addEventListener("scroll", () => {
    const passed = sections.findLastIndex(
      (one) => one.getBoundingClientRect().top < innerHeight / 3,
    );
    menu.selectedIndex = Math.max(passed, 0);
  });
}
