// The panel of a clicked place: a cell's months, or a point's curves.

const CHART = { width: 360, height: 78, left: 36, top: 5, bottom: 15 };

function openPanel(title, facts, ...parts) {
  const close = () => ((byId("place").hidden = true), frame.focus({ preventScroll: true }));
  const button = element("button", { ariaLabel: "Close", onclick: close }, "×");
  byId("place").replaceChildren(button, element("h3", {}, title), element("p", { className: "quiet" }, facts), ...parts);
  byId("place").hidden = false;
  byId("switches").scrollTop = 0;
}

function factsOf(cell) {
  const words = { Elevation: "", Slope: "slope ", Aspect: "aspect ", "Ground cover": "" };
  const layers = Object.keys(words).map((title) => data.layers.find((layer) => layer.title === title));
  return layers.filter((layer) => layer?.codes[cell]).map((layer) => words[layer.title] + inWords(layer, layer.codes[cell])).join(", ");
}

// Of a large map, only one cell in several has its months. This is the nearest that has values.
function cellWithMonths(position) {
  const { stride, series: [first], names } = data.months, height = first.codes.length / names.length / first.width;
  const [down, across] = position.map((at) => (at - 0.5) / stride);
  const near = [Math.floor(down), Math.ceil(down)].flatMap((row) => [Math.floor(across), Math.ceil(across)].map((column) => ({
    index: row * first.width + column,
    at: [row * stride + 0.5, column * stride + 0.5],
    metres: stride * Math.hypot((row - down) * cellHeight, (column - across) * cellWidth),
    isKnown: row < height && column < first.width && first.codes[row * first.width + column],
  })));
  return near.filter((own) => own.isKnown).sort((one, other) => one.metres - other.metres)[0];
}

// A bar from zero, behind the number.
function barCell(series, code, [low, high]) {
  if (!code) return element("td", {}, "–");
  const value = valueOf(series, code), [from, to] = [Math.min(value, 0), Math.max(value, 0)].map((end) => (100 * (end - low)) / (high - low || 1));
  const colour = series.from_zero || value < 0 ? "#a9d0ec" : "#f6c9a0";
  return element("td", { style: `background-image: linear-gradient(to right, #fff ${from}%, ${colour} 0 ${to}%, #fff 0)` }, rounded(series, value));
}

function showPlace(position, name = "") {
  if (!data.months) return;
  const found = cellWithMonths(position), { names, series, note } = data.months;
  if (!found) return openPanel(name || placeInWords(position), "The model did not run here.");
  const cells = series.map((own) => {
    const codes = names.map((_, month) => own.codes[(month * own.codes.length) / names.length + found.index]);
    const values = [0, ...codes.filter(Boolean).map((code) => valueOf(own, code))];
    return codes.map((code) => barCell(own, code, [Math.min(...values), Math.max(...values)]));
  });
  const headings = series.map(({ title, unit }) => element("th", { scope: "col" }, unit === "nights" ? title : `${title} (${unit})`));
  const months = names.map((month, index) => element("tr", {}, element("th", { scope: "row" }, month), ...cells.map((own) => own[index])));
  const away = found.metres ? ` The page holds months for one cell in ${data.months.stride * data.stride} along rows and columns, so these are of a cell ${Math.round(found.metres)} m from your click.` : "";
  const table = element("table", {}, element("tr", {}, element("td"), ...headings), ...months);
  openPanel(name ? `The cell of ${name}` : placeInWords(found.at), factsOf(cellAt(found.at)), table, element("p", { className: "quiet" }, note + away));
}

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

// A few of the years, months or days that begin between two times.
function ticksOfTime(first, last) {
  const span = (last - first) / DAY, found = [];
  for (let time = Math.ceil(first / DAY) * DAY; time <= last; time += DAY) {
    const date = new Date(time), [day, month] = [date.getUTCDate(), MONTHS[date.getUTCMonth()]];
    if (span <= 75) found.push([time, `${day} ${month}`]);
    else if (day === 1 && month === "Jan") found.push([time, String(date.getUTCFullYear())]);
    else if (day === 1 && span <= 730) found.push([time, month]);
  }
  return found.filter((_, index) => index % Math.ceil(found.length / 7) === 0);
}

function chartOf(series, codes, times) {
  const values = Array.from(codes, (code) => (code ? valueOf(series, code) : NaN)), known = values.filter(Number.isFinite);
  const low = Math.min(0, ...known), high = Math.max(0, low + 10 * series.step, ...known), { width, height, left, top, bottom } = CHART;
  const x = (time) => left + ((width - left - 12) * (time - times[0])) / (times.at(-1) - times[0] || 1);
  const y = (value) => top + ((height - top - bottom) * (high - value)) / (high - low);
  const line = values.map((value, step) => (Number.isNaN(value) ? "" : `${Number.isFinite(values[step - 1]) ? "L" : "M"}${x(times[step]).toFixed(1)},${y(value).toFixed(1)}h0`));
  const levels = [low, high, ...(y(low) - y(0) > 10 && y(0) - y(high) > 10 ? [0] : [])];
  const title = `${series.title} (${series.unit})`, reading = element("span", { className: "quiet" });
  const chart = shape("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": `${title}, from ${amount(series, Math.min(...known))} to ${amount(series, Math.max(...known))}` },
    ...levels.map((level) => shape("text", { x: left - 4, y: y(level) + 3, "text-anchor": "end" }, rounded(series, level))),
    ...ticksOfTime(times[0], times.at(-1)).flatMap(([time, text]) => [
      shape("path", { class: "rule", d: `M${x(time)},${top}V${height - bottom + 3}` }),
      shape("text", { x: x(time), y: height - 2, "text-anchor": "middle" }, text),
    ]),
    shape("path", { class: "zero", d: `M${left},${y(0)}H${x(times.at(-1))}` }),
    shape("path", { class: "curve", d: line.join("") }),
  );
  chart.onpointermove = (event) => {
    const box = chart.getBoundingClientRect(), share = (((event.clientX - box.left) * width) / box.width - left) / (width - left - 12);
    const step = Math.round(clamp(share, 0, 1) * (times.length - 1));
    reading.textContent = `${dateOf(times[step])}: ${inWords(series, codes[step])}`;
  };
  chart.onpointerleave = () => (reading.textContent = "");
  return element("figure", {}, element("figcaption", {}, title, reading), chart);
}

function showPoint(index) {
  const { name, facts, anchor } = data.points[index], times = data.curves.minutes.map((minutes) => 60_000 * minutes);
  const curves = data.curves.series.map((series) => [series, series.codes.subarray(index * series.width, (index + 1) * series.width)]);
  const charts = curves.filter(([, codes]) => codes.some(Boolean)).map((pair) => chartOf(...pair, times));
  const link = anchor ? [" ", element("a", { href: `#${anchor}` }, "Compare with its logger.")] : [];
  openPanel(`Point ${name}`, facts, ...charts, element("p", { className: "quiet" }, data.curves.note, ...link));
}
