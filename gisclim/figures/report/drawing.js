// The map on a canvas.

// Lit from the upper left: 0 to 1, and NaN in a void.
function hillshade(ground) {
  const { codes, step } = ground, shade = new Float32Array(codes.length);
  const gradient = (i, before, after, size) => {
    const low = codes[before] ? before : i, high = codes[after] ? after : i;
    return ((codes[high] - codes[low]) * step) / (size * ((low !== i) + (high !== i) || 1));
  };
  for (let row = 0, i = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++, i++) {
      const across = gradient(i, column ? i - 1 : i, column < columns - 1 ? i + 1 : i, cellWidth);
      const down = gradient(i, row ? i - columns : i, row < rows - 1 ? i + columns : i, cellHeight);
      shade[i] = codes[i] ? clamp((LEVEL_SHADE + (across + down) / 2) / Math.sqrt(1 + across ** 2 + down ** 2), 0, 1) : NaN;
    }
  }
  return shade;
}

function painted(layer) {
  const image = new ImageData(columns, rows), pixels = image.data, [low, high] = layer.limits, { codes, colours } = layer;
  const relief = shown.relief ? layer.relief : 0, grey = [255, 255, 255];
  for (let i = 0; i < codes.length; i++) {
    const index = Math.floor((colours.length * (valueOf(layer, codes[i]) - low)) / (high - low));
    const colour = codes[i] ? colours[clamp(index, 0, colours.length - 1)] : grey, shade = data.shade[i];
    const light = codes[i] ? 1 + relief * (shade - LEVEL_SHADE || 0) : 0.5 + 0.4 * shade;
    for (let part = 0; part < 3; part++) pixels[4 * i + part] = colour[part] * light;
    pixels[4 * i + 3] = Number.isNaN(light) ? 0 : 255;
  }
  const canvas = element("canvas", { width: columns, height: rows });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

// The sides of cells whose neighbour has another label, in metres.
function bordersOf(labels) {
  const path = new Path2D();
  const side = (row, column, down, across) => {
    path.moveTo(column * cellWidth, row * cellHeight);
    path.lineTo((column + across) * cellWidth, (row + down) * cellHeight);
  };
  for (let row = 0, i = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++, i++) {
      if (column && labels[i] !== labels[i - 1]) side(row, column, 1, 0);
      if (row && labels[i] !== labels[i - columns]) side(row, column, 0, 1);
    }
  }
  return path;
}

// A view laid on a surface of so many pixels.
function projection({ centre, zoom }, width, height) {
  const scale = zoom * Math.min(width / (columns * cellWidth), height / (rows * cellHeight));
  const left = width / 2 - centre[1] * cellWidth * scale, top = height / 2 - centre[0] * cellHeight * scale;
  return {
    scale, left, top, width, height, centre,
    pixel: ([row, column]) => [left + column * cellWidth * scale, top + row * cellHeight * scale],
    position: ([x, y]) => [(y - top) / scale / cellHeight, (x - left) / scale / cellWidth],
  };
}

const onScreen = () => projection(view, frame.clientWidth || 1, frame.clientHeight || 1);

function drawGround(canvas, image, { scale, left, top, width, height, pixel }, density, plain = false) {
  Object.assign(canvas, { width: Math.round(width * density), height: Math.round(height * density) });
  const pen = canvas.getContext("2d");
  pen.setTransform(scale * density, 0, 0, scale * density, left * density, top * density);
  Object.assign(pen, { imageSmoothingEnabled: scale * cellWidth < 3, imageSmoothingQuality: "high", lineCap: "round", lineJoin: "round" });
  pen.drawImage(image, 0, 0, columns * cellWidth, rows * cellHeight);
  const stroke = (path, colour, thickness) => {
    for (const [style, pixels] of [["#fff9", thickness + (plain ? 0.3 : 1.4)], [colour, thickness]]) {
      Object.assign(pen, { strokeStyle: style, lineWidth: pixels / scale });
      pen.stroke(path);
    }
  };
  for (const item of data.outlines) if (item.shown) stroke((item.path ??= bordersOf(item.codes)), item.colour, plain ? 0.5 : 1);
  if (shown.routes && !plain) stroke(data.routePath, ROUTE, 2);
  pen.setTransform(density, 0, 0, density, 0, 0);
  for (const [start] of shown.routes && !plain ? data.routes : []) {
    const [x, y] = pixel(start), triangle = new Path2D(`M${x},${y - 8}l7,12h-14z`);
    Object.assign(pen, { fillStyle: ROUTE, strokeStyle: "#fff", lineWidth: 1.5 });
    pen.fill(triangle);
    pen.stroke(triangle);
  }
  return pen;
}

function scaleBar({ scale, width }) {
  const most = width / 4 / scale, power = 10 ** Math.floor(Math.log10(most));
  const metres = power * [5, 2, 1].find((step) => step * power <= most * 1.000001);
  return { pixels: metres * scale, label: metres >= 1000 ? `${metres / 1000} km` : `${+metres.toPrecision(1)} m` };
}

// Clockwise from the top of the map, in radians.
function northAt([row, column]) {
  const rise = (down, across) => placeOf([row + down, column + across])[0] - placeOf([row - down, column - across])[0];
  return Math.atan2(rise(0, 1) / cellWidth, -rise(1, 0) / cellHeight);
}

function draw() {
  if (!frame.clientWidth) return;
  frameTallness = frame.clientHeight / frame.clientWidth;
  const screen = onScreen(), bar = scaleBar(screen);
  // What is out of view waits unseen at the frame's edge. Further out, the page would scroll to it when it takes the focus.
  const put = (item, position) => {
    const [x, y] = screen.pixel(position), inside = [clamp(x, 0, screen.width), clamp(y, 0, screen.height)];
    [item.style.left, item.style.top] = inside.map((pixels) => `${pixels}px`);
    item.classList.toggle("unseen", inside[0] !== x || inside[1] !== y);
  };
  drawGround(frame.firstElementChild, shown.image, screen, devicePixelRatio);
  for (const station of [...data.stations, ...data.points]) put(station.button, station.at);
  if (marked) put(byId("cross"), marked);
  byId("cross").hidden = !marked;
  byId("stations").hidden = !shown.stations;
  byId("points").hidden = !shown.points;
  byId("north").style.rotate = `${northAt(view.centre)}rad`;
  byId("scale").style.width = `${bar.pixels}px`;
  byId("scale").textContent = bar.label;
}
