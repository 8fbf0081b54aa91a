// A layer's key, with the sentences that explain it.

const swatch = (colour, name) => element("span", {}, element("i", { style: `background: ${colour}` }), name);
const strokeSample = (colour) => element("span", { className: "stroke", style: `color: ${colour}` });

function classesOf(layer) {
  const present = (layer.present ??= new Set(layer.codes));
  const names = layer.classes.map((name, index) => name && present.has(index - layer.offset) && swatch(`rgb(${layer.colours[index]})`, name));
  return element("div", { className: "classes" }, ...names.filter(Boolean));
}

// Whether values lie below the first colour, and above the last.
const beyondOf = ({ limits, range, step }) => [limits[0] - range[0] > step / 2, range[1] - limits[1] > step / 2];

function rampOf(layer) {
  const [low, high] = layer.limits, ramp = element("div", { className: "ramp" }), colours = layer.colours.map((parts) => `rgb(${parts})`);
  ramp.style.background = `linear-gradient(to right, ${colours})`;
  for (const [value, text] of layer.ticks) ramp.append(element("span", { style: `left: ${(100 * (value - low)) / (high - low)}%` }, text));
  beyondOf(layer).forEach((isBeyond, end) => {
    if (isBeyond) ramp.append(element("i", { className: ["below", "above"][end], style: `background: ${colours.at(-end)}` }));
  });
  return ramp;
}

function notesOf(layer) {
  const notes = [];
  if (!layer.classes.length && beyondOf(layer).some(Boolean)) {
    notes.push(element("span", {}, `The colours are clipped: values run from ${layer.range.map((value) => amount(layer, value)).join(" to ")}.`));
  }
  if (layer.blank) notes.push(swatch("#c6c6c6", `Grey: ${layer.blank}.`));
  if (layer.file) notes.push(element("span", {}, `File: ${layer.file}`));
  return element("div", { className: "classes quiet" }, ...notes);
}

function keyOf(layer) {
  const { trust, sentence } = layer.evidence, verdict = element("b", { className: trust === "Not validated" ? "warned" : "" }, `${trust}.`);
  const title = element("strong", {}, layer.unit ? `${layer.title} (${layer.unit})` : layer.title);
  const words = element("p", {}, layer.caption, ...(sentence ? [" ", verdict, ` ${sentence}`] : []));
  return element("div", { className: "key" }, title, words, layer.classes.length ? classesOf(layer) : rampOf(layer), notesOf(layer));
}

function keyOfMarks() {
  const lines = data.outlines.filter((item) => item.shown).map((item) => [strokeSample(item.colour), item.title]);
  if (shown.routes && data.routes.length) lines.push([strokeSample(ROUTE), ROUTES]);
  for (const [existing, name] of [[false, "○ New sites"], [true, "■ Existing stations"]]) {
    if (shown.stations && data.stations.some((station) => station.existing === existing)) lines.push([name]);
  }
  if (shown.points && data.points.length) lines.push(["● Your points"]);
  return element("div", { className: "key marks" }, ...lines.map((parts) => element("span", {}, ...parts)));
}
