// The map's data, as atlas.py packs it, and its values in words. A position is [row, column], counted from the outer corner.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const [rows, columns] = data.shape;
const [cellHeight, cellWidth] = data.spacing;
const frame = byId("map");
const INK = "#1c2430", ROUTE = "#00794c", POINT = "#ffd23f", LEVEL_SHADE = Math.SQRT1_2, KEY_STEP = 30, LARGEST_CELL = 48;
const ROUTES = "Routes from ▲ (not checked for safety)";
const DAY = 86_400_000, MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

const shown = { layer: data.layers[0], relief: true, routes: true, stations: true, points: true };
const view = { centre: [rows / 2, columns / 2], zoom: 1 };
let marked = null; // the position that a tap or the keyboard chose
let frameTallness = 1; // as last seen on the screen, since a page that is being printed hides the frame

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

async function unpack({ codes: text, width = columns }) {
  const packed = atob(text), bytes = new Uint8Array(packed.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = packed.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer()), codes = new Uint16Array(planes.length / 2);
  for (let row = 0, i = 0; i < codes.length; row++) {
    for (let column = 0, rise = 0; column < width; column++, i++) {
      const folded = planes[i] | (planes[i + codes.length] << 8);
      rise += (folded >> 1) ^ -(folded & 1);
      codes[i] = rise + (row ? codes[i - width] : 0);
    }
  }
  return codes;
}

const valueOf = (layer, code) => (code + layer.offset) * layer.step;

function isBlank(codes) {
  const first = codes.find(Boolean);
  return codes.every((code) => !code || code === first);
}

const dateOf = (time) => `${new Date(time).getUTCDate()} ${MONTHS[new Date(time).getUTCMonth()]} ${new Date(time).getUTCFullYear()}`;

function rounded(layer, value) {
  const text = value.toFixed(clamp(-Math.floor(Math.log10(layer.step) + 1e-9), 0, 20));
  return +text ? text : text.replace("-", "");
}

function amount(layer, value) {
  if (layer.day_zero) return dateOf(Date.parse(layer.day_zero) + Math.round(value) * DAY);
  const text = rounded(layer, value), isOne = Math.abs(text) === 1 && ["days", "nights", "cycles"].includes(layer.unit);
  const isChange = layer.limits && layer.limits[0] === -layer.limits[1];
  return (isChange && text > 0 ? "+" : "") + text + (layer.unit === "°" ? "°" : ` ${isOne ? layer.unit.slice(0, -1) : layer.unit}`.trimEnd());
}

function inWords(layer, code) {
  if (!code) return "–";
  return layer.classes?.length ? layer.classes[valueOf(layer, code)] ?? "–" : amount(layer, valueOf(layer, code));
}

// Verticals vary smoothly even across a pole or the 180th meridian, where degrees do not.
function verticalAt([row, column]) {
  const last = data.verticals.length - 1, y = (last * row) / rows, x = (last * column) / columns;
  const i = clamp(Math.floor(y), 0, last - 1), j = clamp(Math.floor(x), 0, last - 1);
  const between = (from, to, share) => from.map((part, axis) => part + share * (to[axis] - part));
  const [above, below] = [i, i + 1].map((k) => between(data.verticals[k][j], data.verticals[k][j + 1], x - j));
  return between(above, below, y - i);
}

function placeOf(position) {
  const [x, y, z] = verticalAt(position);
  return [Math.atan2(z, Math.hypot(x, y)), Math.atan2(y, x)].map((angle) => (angle * 180) / Math.PI);
}

function placeInWords(position) {
  return placeOf(position).map((angle, axis) => `${Math.abs(angle).toFixed(4)}°\u00a0${["NS", "EW"][axis][+(angle < 0)]}`).join(", ");
}

function cellAt(position) {
  const [row, column] = position.map(Math.floor);
  return row >= 0 && row < rows && column >= 0 && column < columns ? row * columns + column : -1;
}

function read(position, name = "") {
  const cell = cellAt(position);
  for (const layer of data.layers) layer.value.textContent = cell < 0 ? "" : inWords(layer, layer.codes[cell]);
  for (const item of data.outlines) item.value.textContent = item.names[item.codes[cell] - 1] ?? "";
  const reading = `${name && name + ". "}${shown.layer.title}: ${shown.layer.value.textContent} at ${placeInWords(position)}`;
  byId("reading").textContent = cell < 0 ? "" : reading;
}
