// Moving about, the switches, and the start.

function show(changes) {
  Object.assign(shown, changes);
  shown.image = painted(shown.layer);
  shown.layer.value.parentElement.control.checked = true;
  byId("chooser").selectedIndex = data.layers.indexOf(shown.layer);
  byId("key").replaceChildren(keyOf(shown.layer));
  draw();
  if (marked) read(marked);
}

// Zoom by `factor`, and bring the ground under one pixel to another.
function move(from, to, factor) {
  const before = onScreen(), held = before.position(from);
  const closest = Math.max((view.zoom * LARGEST_CELL) / (before.scale * Math.max(cellWidth, cellHeight)), 1);
  view.zoom = clamp(view.zoom * factor, 1, closest);
  const under = onScreen().position(to), slack = 0.5 / view.zoom;
  view.centre = data.shape.map((size, axis) => clamp(view.centre[axis] + held[axis] - under[axis], slack * size, (1 - slack) * size));
  draw();
}

function zoomBy(factor) {
  const pixel = onScreen().pixel(marked ?? view.centre);
  move(pixel, pixel, factor);
}

function mark(position, name) {
  marked = position.map((at, axis) => clamp(Math.floor(at), 0, data.shape[axis] - 1) + 0.5);
  const screen = onScreen(), [x, y] = screen.pixel(marked);
  move([x, y], [clamp(x, KEY_STEP, screen.width - KEY_STEP), clamp(y, KEY_STEP, screen.height - KEY_STEP)], 1);
  read(marked, name);
}

function pixelOf(event) {
  const box = frame.getBoundingClientRect();
  return [event.clientX - box.left - frame.clientLeft, event.clientY - box.top - frame.clientTop];
}

function followPointers() {
  const pressed = new Map();
  let travel = 0;
  const grip = () => {
    const [first, second = first] = pressed.values();
    return { middle: first.map((at, axis) => (at + second[axis]) / 2), span: Math.hypot(first[0] - second[0], first[1] - second[1]) || 1 };
  };
  frame.onpointerdown = (event) => {
    if (event.button || event.target.closest("button")) return;
    travel = pressed.size ? Infinity : 0;
    pressed.set(event.pointerId, pixelOf(event));
    frame.setPointerCapture(event.pointerId);
  };
  frame.onpointermove = (event) => {
    if (!pressed.has(event.pointerId)) return event.target.closest("button") || read(onScreen().position(pixelOf(event)));
    const before = grip();
    pressed.set(event.pointerId, pixelOf(event));
    const after = grip();
    travel += Math.hypot(after.middle[0] - before.middle[0], after.middle[1] - before.middle[1]);
    move(before.middle, after.middle, after.span / before.span);
  };
  frame.onpointerup = (event) => {
    if (!pressed.delete(event.pointerId) || travel >= 6) return;
    mark(onScreen().position(pixelOf(event)));
    showPlace(marked);
  };
  // One finger scrolls the page, as the style allows. Two belong to the map.
  for (const kind of ["touchstart", "touchmove"]) {
    frame.addEventListener(kind, (event) => event.touches.length > 1 && event.cancelable && event.preventDefault(), { passive: false });
  }
  frame.onpointercancel = (event) => pressed.delete(event.pointerId);
  frame.onpointerleave = (event) => marked && event.pointerType === "mouse" && read(marked);
  frame.ondblclick = (event) => event.target.closest("button") || move(pixelOf(event), pixelOf(event), 2);
  frame.onwheel = (event) => {
    if (view.zoom === 1 && event.deltaY >= 0) return; // nothing is left to zoom out to, so the page scrolls on
    event.preventDefault();
    move(pixelOf(event), pixelOf(event), 2 ** clamp(-event.deltaY / (event.deltaMode ? 6 : 200), -1, 1));
  };
}

function followKeys() {
  const ways = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };
  const factors = { "+": 2, "=": 2, "-": 0.5, 0: 0, Home: 0 };
  frame.onkeydown = (event) => {
    if (event.key === "Enter" && event.target === frame) return mark(marked ?? view.centre), showPlace(marked);
    if (event.ctrlKey || event.metaKey || event.altKey || !(event.key in ways || event.key in factors)) return;
    event.preventDefault();
    if (event.key in factors) return zoomBy(factors[event.key]);
    const cells = data.spacing.map((size) => (event.shiftKey ? 1 : Math.max(KEY_STEP / onScreen().scale / size, 1)));
    mark((marked ?? view.centre).map((at, axis) => at + ways[event.key][axis] * cells[axis]));
  };
  for (const [id, factor] of [["zoom-in", 2], ["zoom-out", 0.5], ["zoom-whole", 0]]) byId(id).onclick = () => zoomBy(factor);
}

function addSwitch(list, input, title, colour) {
  const value = element("span", { className: "value" }), sample = colour ? [strokeSample(colour)] : [];
  byId(list).append(element("label", {}, element("input", input), ...sample, title, value));
  return value;
}

function addSwitches() {
  const overlay = (title, checked, set, colour) =>
    addSwitch("overlays", { type: "checkbox", checked, onchange: (event) => set(event.target.checked) }, title, colour);
  data.layers.forEach((layer, index) => {
    if (layer.group !== data.layers[index - 1]?.group) {
      byId("layers").append(element("h3", {}, layer.group));
      byId("chooser").append(element("optgroup", { label: layer.group }));
    }
    layer.value = addSwitch("layers", { type: "radio", name: "layer", onchange: () => show({ layer }) }, layer.title);
    byId("chooser").lastElementChild.append(element("option", {}, layer.title));
  });
  byId("chooser").onchange = (event) => show({ layer: data.layers[event.target.selectedIndex] });
  for (const item of data.outlines) item.value = overlay(item.title, item.shown, (on) => ((item.shown = on), draw()), item.colour);
  if (data.stations.length) overlay("Stations", true, (stations) => show({ stations }));
  if (data.points.length) overlay("Your points", true, (points) => show({ points }));
  if (data.routes.length) overlay(ROUTES, true, (routes) => show({ routes }), ROUTE);
  overlay("Hillshade, except on sunlight and temperature", true, (relief) => show({ relief }));
}

function addMarkers() {
  const add = (list, item, name, text, className, open) => {
    const point = () => mark(item.at, name), properties = { className, title: name, ariaLabel: name, onpointerenter: () => read(item.at, name) };
    // A press would otherwise move the map, and so the button, before it became a click.
    const onfocus = () => item.button.matches(":focus-visible") && point();
    item.button = element("button", { ...properties, onfocus, onclick: () => (point(), open()) }, text);
    byId(list).append(item.button);
  };
  for (const station of data.stations) {
    const name = `${station.existing ? "Station" : "Site"} ${station.name || station.number}`;
    add("stations", station, name, String(station.number), station.existing ? "existing" : "", () => showPlace(marked, name));
  }
  data.points.forEach((point, index) => add("points", point, `Point ${point.name}`, "", "", () => showPoint(index)));
  byId("skip").hidden = !data.stations.length && !data.points.length;
  byId("skip").onclick = () => document.querySelector("#layers :checked").focus();
}

for (const item of [data.layers, data.outlines, data.months?.series ?? [], data.curves?.series ?? []].flat()) item.codes = await unpack(item);
if (isBlank(shown.layer.codes)) shown.layer = data.layers.at(-1); // sunlight in the polar night
data.shade = hillshade(data.layers.at(-1));
data.routePath = new Path2D(data.routes.map((route) => "M" + route.map(([row, column]) => [column * cellWidth, row * cellHeight])).join(""));
frame.style.setProperty("--shape", (columns * cellWidth) / (rows * cellHeight));
addSwitches();
addMarkers();
followPointers();
followKeys();
show({});
new ResizeObserver(draw).observe(frame);
addEventListener("beforeprint", prepareToPrint);
byId("trouble").remove();
