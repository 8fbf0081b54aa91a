// The map on paper.

// Paper has no buttons and no layer switch, so a plate has all its marks on the canvas. Small ones are plain.
function plate(layer, paper, plain = false) {
  const bar = scaleBar(paper);
  const canvas = element("canvas"), pen = drawGround(canvas, painted(layer), paper, 2, plain);
  const label = (text, [x, y], { fill = "#fff", ink = INK, round = 0, across = 18 }) => {
    Object.assign(pen, { font: "bold 10px sans-serif", textAlign: "center", textBaseline: "middle", lineWidth: 1, fillStyle: fill, strokeStyle: ink });
    pen.beginPath();
    pen.roundRect(x - across / 2, y - 9, across, 18, round);
    pen.fill();
    pen.stroke();
    pen.fillStyle = ink;
    pen.fillText(text, x, y + 1);
  };
  for (const { at } of shown.points && !plain ? data.points : []) {
    Object.assign(pen, { fillStyle: POINT, strokeStyle: INK, lineWidth: 1 });
    pen.beginPath();
    pen.arc(...paper.pixel(at), 4, 0, 2 * Math.PI);
    pen.fill();
    pen.stroke();
  }
  for (const { number, at, existing } of shown.stations && !plain ? data.stations : []) {
    label(number, paper.pixel(at), existing ? { fill: INK, ink: "#fff" } : { round: 9 });
  }
  label(bar.label, [8 + bar.pixels / 2, paper.height - 16], { across: bar.pixels });
  pen.translate(paper.width - 20, 20);
  pen.rotate(northAt(paper.centre));
  label("N ↑", [0, 0], { across: 26, round: 3 });
  return canvas;
}

const figureOf = (...parts) => element("figure", { className: "plate" }, ...parts);

// Always the whole map, and after it the part that is on the screen.
function prepareToPrint() {
  const tallness = clamp((rows * cellHeight) / (columns * cellWidth), 0.3, 1.5);
  const whole = (width) => projection({ centre: [rows / 2, columns / 2], zoom: 1 }, width, width * tallness);
  document.querySelectorAll(".plate").forEach((old) => old.remove());
  byId("sheet").append(figureOf(keyOf(shown.layer), plate(shown.layer, whole(680)), keyOfMarks()));
  if (view.zoom > 1) {
    const part = plate(shown.layer, projection(view, 680, 680 * frameTallness));
    byId("sheet").append(figureOf(element("div", { className: "key" }, element("strong", {}, `${shown.layer.title}: the part that you zoomed to`)), part));
  }
  byId("plates").lastElementChild.append(...data.layers.map((layer) => figureOf(plate(layer, whole(400), true), keyOf(layer))));
  document.querySelector("details").open = true;
}
