// Filtering and sorting the rows of a table, as `select` and `sort` do.

/** @type {Record<string, (a: number, b: number) => boolean>} */
const SIGNS = { "<": (a, b) => a < b, "<=": (a, b) => a <= b, ">": (a, b) => a > b, ">=": (a, b) => a >= b, "=": (a, b) => a === b, "!=": (a, b) => a !== b };

/** Infinity travels as text. @param {Cell} value */
const valueOf = (value) => (value === "inf" ? Infinity : value === "-inf" ? -Infinity : typeof value === "boolean" ? +value : value);
export const isText = (/** @type {Cell[]} */ column) => column.some((value) => typeof valueOf(value) === "string");

/** A part of some text, or a limit such as `volume > 1e5`. Throws if it is a limit with a mistake.
 * @param {Table} table @param {string} text @returns {Filter} */
export function readFilter({ headers, columns }, text) {
  const texts = text.trim() ? headers.filter((_, at) => isText(columns[at])) : [];
  const has = (/** @type {Cell} */ value) => typeof value === "string" && value.toLowerCase().includes(text.trim().toLowerCase());
  const [, name, sign, typed] = text.trim().match(/^@?(.*?)\s*(<=|>=|!=|==?|<|>)\s*(.*)$/) ?? [];
  const header = headers.find((each) => each === name) ?? headers.find((each) => each.toLowerCase() === name?.toLowerCase());
  if (!sign || (!header && columns.some((column) => column.some(has)))) {
    if (text.trim() && !texts.length) throw new Error("This table has no text to search. Write a limit, such as volume > 1000.");
    return { text, headers: texts };
  }
  if (!header) {
    const shared = (/** @type {string} */ each) => [...name.toLowerCase()].filter((_, at, letters) => each.toLowerCase().includes(letters.slice(at, at + 2).join(""))).length - each.length / 20;
    throw new Error(`There is no column "${name}". Did you mean ${headers.toSorted((a, b) => shared(b) - shared(a))[0]}?`);
  }
  if (texts.includes(header)) throw new Error(`The column ${header} holds text. Type a part of that text alone.`);
  if (/^[-+]?[1-9]\d{0,2},\d{3}$/.test(typed)) throw new Error(`"${typed}" can be read in two ways. Write ${typed.replace(",", "")} or ${typed.replace(",", ".")}.`);
  const number = Number(typed.replace("−", "-").replace(",", "."));
  if (!typed || !Number.isFinite(number)) throw new Error(typed ? `"${typed}" is not a number.` : `A number has to follow ${sign}.`);
  return { text, headers: [], limit: { header, sign: sign === "==" ? "=" : sign, number } };
}

/** @param {Table} table @param {Filter} filter @param {Order} order */
export function arranged({ headers, columns }, { text, headers: searched, limit }, { sort, descending, absolute }) {
  const column = (/** @type {string} */ header) => columns[headers.indexOf(header)].map(valueOf);
  const words = text.trim().toLowerCase(), texts = searched.map(column), limited = limit && column(limit.header);
  const rows = [...columns[0].keys()].filter((row) =>
    limited ? limited[row] !== null && SIGNS[limit.sign](Number(limited[row]), limit.number) : !words || texts.some((each) => String(each[row] ?? "").toLowerCase().includes(words)),
  );
  if (!sort) return rows;
  const keys = column(sort).map((key) => (typeof key === "string" ? key.toLowerCase() || null : absolute && key ? Math.abs(key) : key));
  // As in the terminal, a streak is not among the largest changes.
  if (absolute && headers.includes("flags")) column("flags").forEach((flags, row) => String(flags).includes("streak") && keys[row] !== null && (keys[row] = 0));
  return rows.sort((a, b) => {
    const [x, y] = [keys[a], keys[b]];
    return x === null || y === null ? +(x === null) - +(y === null) : (+(x > y) - +(x < y)) * (descending ? -1 : 1);
  });
}

/** Text is guarded against formulas, as in `save`. @param {Table} table @param {ArrayLike<number>} rows */
export function asCsv({ headers, columns }, rows) {
  const written = (/** @type {Cell} */ value) => (typeof value !== "string" || value === "-inf" ? (value ?? "") : `"${value.replace(/^'*[=+\-@\t\r]/, "'$&").replaceAll('"', '""')}"`);
  const lines = [headers, ...Array.from(rows, (row) => columns.map((column) => column[row]))].map((cells) => cells.map(written).join());
  return `\ufeff${lines.join("\n")}\n`;
}
