// The kernel's payload as typed arrays. The scripts of this folder are joined into one module.

const MASKED = 0;
const OUTER = 1;
const INNER = 2;
const DISCOVERY = 3;

// Copied, since a buffer from the wire need not be aligned.
function typed(Type, view) {
  return new Type(view.buffer.slice(view.byteOffset, view.byteOffset + view.byteLength));
}

function texts(view) {
  return view ? JSON.parse(new TextDecoder().decode(view)) : null;
}

function readRows(rows) {
  return {
    z: typed(Float32Array, rows.z),
    mirror: typed(Float32Array, rows.mirror),
    labels: texts(rows.labels),
    columns: rows.columns.map((c) => ({ ...c, values: typed(Float64Array, c.values), levels: texts(c.levels) })),
  };
}

const count = (n) => n.toLocaleString("en-US");

function short(x) {
  if (Number.isNaN(x)) return "missing";
  const size = Math.abs(x);
  const tiny = size > 0 && size < 1e-3;
  const text = tiny || size >= 1e7 ? x.toExponential(1).replace(".0e", "e") : count(Number(x.toPrecision(4)));
  return text.replace("-", "−");
}

const signed = (z) => z.toFixed(2).replace("-", "−");

function cellText(column, row) {
  const value = column.values[row];
  return column.levels ? column.levels[value] || "missing" : short(value);
}

// Children that are strings become text nodes, so a label is never read as markup.
function make(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}
