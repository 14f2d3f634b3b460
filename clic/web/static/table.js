// A table of which only the rows in sight are drawn, with its filter. It works by mouse and by keys.

import { $, brief, button, download, element, field } from "clic/dom.js";
import { asCsv, isText, readFilter } from "clic/listing.js";

const ROW_HEIGHT = 24;

/**
 * @typedef {object} Shown
 * @property {Table} table
 * @property {ArrayLike<number>} rows
 * @property {string[]} leading The columns that come first. Paper has room for these alone.
 * @property {Record<string, string>} [titles] Headers in place of the columns' own.
 * @property {Record<string, string>} [standIns] The column whose value an empty cell shows, in brackets.
 * @property {Order} order
 * @property {Set<number>} selected
 * @property {number} current
 * @property {string} noun
 * @property {boolean} isPrinting
 */

/**
 * @param {() => Shown} shown
 * @param {{sort(order: Order): unknown, filter(filter: Filter): unknown, choose(row: number, event: MouseEvent | KeyboardEvent): unknown}} on
 */
export function makeTable(shown, on) {
  const box = $("rows"), head = element("thead"), body = element("tbody");
  box.appendChild(element("table")).append(head, body);
  Object.assign(box, { tabIndex: 0, ariaLabel: "Rows. The arrow keys choose one." });
  /** @type {{cells: Cell[], others?: Cell[], className: string}[]} */
  let columns = [];
  let arrangement = "", revealed = -1, headed = {};

  function drawHead() {
    const { table, leading, titles, standIns, order } = shown(), line = element("tr"), focused = all().indexOf(/** @type {any} */ (document.activeElement));
    columns = [...new Set([...leading.filter((header) => table.headers.includes(header)), ...table.headers])].map((header) => {
      const cells = table.columns[table.headers.indexOf(header)], className = [isText(cells) && "text", !leading.includes(header) && "further"].filter(Boolean).join(" "), isSorted = header === order.sort;
      const title = line.appendChild(element("th", "", className)), words = titles?.[header] ?? header;
      title.append(button(isSorted && order.absolute ? `|${words}|` : words, () => on.sort({ sort: header, descending: isSorted && !order.descending, absolute: false })));
      if (isSorted) title.setAttribute("aria-sort", order.descending ? "descending" : "ascending");
      return { cells, others: table.columns[table.headers.indexOf(standIns?.[header] ?? "")], className };
    });
    head.replaceChildren(line);
    all().forEach((each, at) => (each.tabIndex = at === Math.max(focused, 0) ? 0 : -1));
    all()[focused]?.focus();
  }
  const all = () => [...head.querySelectorAll("button")];

  function drawRows(top = box.scrollTop) {
    const { table, rows, selected, current, noun, isPrinting } = shown(), inSight = isPrinting ? rows.length : Math.ceil(box.clientHeight / ROW_HEIGHT) + 6;
    const first = isPrinting ? 0 : Math.max(0, Math.min(Math.floor(top / ROW_HEIGHT) - 3, rows.length - inSight));
    const spacer = (/** @type {number} */ count) => Object.assign(element("tr"), { style: `height: ${isPrinting ? 0 : Math.max(count, 0) * ROW_HEIGHT}px` });
    const lines = Array.from(rows).slice(first, first + inSight).map((row) => {
      const line = element("tr", "", `peak${selected.has(row) ? " selected" : ""}${row === current ? " current" : ""}`);
      line.dataset.row = String(row);
      const text = (/** @type {typeof columns[0]} */ { cells, others }) => (cells[row] === null && typeof others?.[row] === "number" ? `(${brief(others[row], 5)})` : brief(cells[row], 5));
      line.append(...columns.filter((each) => !isPrinting || !each.className.includes("further")).map((each) => element("td", text(each), each.className)));
      line.onclick = (event) => on.choose(row, event);
      return line;
    });
    body.replaceChildren(spacer(first), ...lines, spacer(rows.length - first - inSight));
    const count = `${brief(rows.length, 9)} of ${brief(table.columns[0].length, 9)} ${noun}`;
    $("count").textContent = $("count").title = count + (selected.size && !isPrinting ? `, ${selected.size} selected` : "");
  }

  box.onscroll = () => drawRows();
  box.onkeydown = (event) => {
    const across = all().indexOf(/** @type {any} */ (event.target)), { rows, current } = shown(), page = Math.floor(box.clientHeight / ROW_HEIGHT) - 1;
    const step = across < 0 ? { ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page, End: Infinity, Home: -Infinity }[event.key] : { ArrowRight: 1, ArrowLeft: -1 }[event.key];
    if (!step) return;
    event.preventDefault();
    if (across >= 0) all()[across + step]?.focus();
    else if (rows.length) on.choose(rows[Math.min(Math.max(Array.from(rows).indexOf(current) + step, 0), rows.length - 1)], event);
  };
  $("filter").oninput = () => {
    try {
      const filter = readFilter(shown().table, field("filter").value);
      $("filter-message").hidden = true;
      on.filter(filter);
    } catch (error) {
      Object.assign($("filter-message"), { textContent: `${/** @type {Error} */ (error).message} The table is as it was.`, hidden: false });
    }
  };
  $("csv").onclick = () => download("table.csv", asCsv(shown().table, shown().rows));

  /** A new order starts at its top, and a newly chosen row comes into sight. */
  return function draw() {
    const { table, rows, order, current } = shown(), at = Array.from(rows).indexOf(current);
    const isNew = arrangement !== (arrangement = JSON.stringify(order));
    if (isNew || table !== headed) drawHead();
    let top = isNew ? 0 : box.scrollTop;
    if (at >= 0 && current !== revealed) top = Math.min(Math.max(top, (at + 3) * ROW_HEIGHT - box.clientHeight), at * ROW_HEIGHT);
    [headed, revealed] = [table, at >= 0 ? current : -1];
    drawRows(top);
    box.scrollTop = top;
  };
}
