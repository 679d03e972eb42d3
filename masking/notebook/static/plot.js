// The main plot: a scatter against a covariate, or a histogram. Selections are drawn on a second canvas.

const PLOT_HEIGHT = 400;
const BARS = 80;
const KINDS = ["masked", "outer", "inner", "discovery"];

// Kinds differ in shape as well as in colour.
const SHAPES = {
  masked: (dx, dy, r) => dx * dx + dy * dy <= r * r + 0.5,
  outer: (dx, dy, r) => Math.min(Math.abs(dx), Math.abs(dy)) <= r / 4,
  inner: (dx, dy, r) => Math.abs(Math.abs(dx) - Math.abs(dy)) <= r / 4,
  discovery: (dx, dy, r) => Math.abs(dx) + Math.abs(dy) <= r + 0.5,
};

class Plot {
  constructor(rows) {
    this.rows = rows;
    this.z = zScale(rows.z);
    this.zPlaces = Float32Array.from(rows.z, this.z.at);
    this.base = make("canvas", { "aria-hidden": "true" });
    this.overlay = make("canvas", { class: "mk-overlay", role: "img", "aria-label": "Plot of the masked values" });
    this.node = make("div", { class: "mk-plot" }, this.base, this.overlay);
    this.against(null);
  }

  // `column` is null for the histogram.
  against(column, scale) {
    this.column = column;
    this.x = column && placeRows(column, scale);
    this.xTitle = column && column.name + (scale === "log" || scale === "rank" ? ` (${scale} scale)` : "");
  }

  draw(status, colours) {
    [this.status, this.colours] = [status, colours];
    this.width = this.node.clientWidth || 640;
    this.box = { left: 58, top: 8, width: this.width - 70, height: PLOT_HEIGHT - 50 };
    const context = prepare(this.base, this.width, PLOT_HEIGHT);
    this.pen = prepare(this.overlay, this.width, PLOT_HEIGHT);
    context.fillStyle = colours.paper;
    context.fillRect(0, 0, this.width, PLOT_HEIGHT);
    const { left, top, width, height } = this.box;
    this.px = (this.column ? this.x.places : this.zPlaces).map((place) => left + place * width);
    this.py = this.zPlaces.map((place) => top + (1 - place) * height);
    const zAxis = { ticks: this.z.ticks, title: "masked value z′" };
    if (this.column) {
      drawAxes(context, this.box, colours, { ticks: this.x.ticks, title: this.xTitle }, zAxis);
      this.drawPoints(context);
    } else {
      this.drawHistogram(context, zAxis);
    }
  }

  barOf(row) {
    return Math.floor(this.zPlaces[row] * BARS);
  }

  drawHistogram(context, zAxis) {
    this.bars = Array.from({ length: BARS }, () => [0, 0, 0, 0]);
    this.status.forEach((kind, row) => this.bars[this.barOf(row)][kind]++);
    this.tallest = 1.05 * Math.max(...this.bars.map((bar) => bar[0] + bar[1] + bar[2] + bar[3]));
    const ticks = niceSteps(0, this.tallest, 6).filter(Number.isInteger).map((n) => [n / this.tallest, count(n)]);
    drawAxes(context, this.box, this.colours, zAxis, { ticks, title: "rows" });
    this.bars.forEach((bar, index) => {
      let below = 0;
      for (const kind of [DISCOVERY, MASKED, OUTER, INNER]) {
        context.fillStyle = this.colours[KINDS[kind]];
        this.drawBar(context, index, below, bar[kind]);
        below += bar[kind];
      }
    });
  }

  drawBar(context, index, below, rows) {
    const { left, top, width, height } = this.box;
    const size = rows && Math.max((rows / this.tallest) * height, 1.5);
    const foot = top + height - (below / this.tallest) * height;
    context.fillRect(left + (index * width) / BARS + 0.5, foot - size, width / BARS - 1, size);
  }

  // Points go straight into the pixels: a canvas path for each of 100,000 rows is too slow.
  stamper(image, shape, colour, opacity) {
    const [ratio, m, pixels] = [image.width / this.width, this.rows.z.length, image.data];
    const r = Math.round(ratio * (m <= 1000 ? 4 : m <= 30000 ? 2 : 1));
    const offsets = [];
    for (let dy = -r; dy <= r; dy++) {
      for (let dx = -r; dx <= r; dx++) if (SHAPES[shape](dx, dy, r)) offsets.push(4 * (dy * image.width + dx));
    }
    const [red, green, blue] = [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
    return (row) => {
      const centre = 4 * (Math.round(this.py[row] * ratio) * image.width + Math.round(this.px[row] * ratio));
      for (const offset of offsets) {
        const at = centre + offset;
        pixels[at] += opacity * (red - pixels[at]);
        pixels[at + 1] += opacity * (green - pixels[at + 1]);
        pixels[at + 2] += opacity * (blue - pixels[at + 2]);
        pixels[at + 3] = 255;
      }
    };
  }

  drawPoints(context) {
    const image = context.getImageData(0, 0, this.base.width, this.base.height);
    const opacity = this.rows.z.length <= 1000 ? 0.9 : this.rows.z.length <= 30000 ? 0.65 : 0.4;
    const stamps = KINDS.map((kind) => this.stamper(image, kind, this.colours[kind], opacity));
    for (const layer of [[OUTER, INNER], [MASKED, DISCOVERY]]) {
      this.status.forEach((kind, row) => layer.includes(kind) && stamps[kind](row));
    }
    context.putImageData(image, 0, 0);
  }

  drawSelection(selected, outline) {
    const pen = this.pen;
    pen.clearRect(0, 0, this.width, PLOT_HEIGHT);
    if (this.column) {
      const image = pen.createImageData(this.overlay.width, this.overlay.height);
      const stamp = this.stamper(image, "masked", this.colours.selected, 1);
      selected.forEach((chosen, row) => chosen && stamp(row));
      pen.putImageData(image, 0, 0);
    } else {
      const bars = new Uint32Array(BARS);
      selected.forEach((chosen, row) => chosen && bars[this.barOf(row)]++);
      pen.fillStyle = this.colours.selected;
      bars.forEach((rows, index) => this.drawBar(pen, index, 0, rows));
    }
    if (!outline) return;
    pen.strokeStyle = this.colours.text;
    pen.setLineDash([4, 3]);
    pen.stroke(polygon(outline));
  }

  // A test of whether a row lies within an outline. In the histogram only its sides count.
  within(outline) {
    const { px, py } = this;
    if (!this.column) {
      const xs = outline.map(([x]) => x);
      const [low, high] = [Math.min(...xs), Math.max(...xs)];
      return (row) => px[row] >= low && px[row] <= high;
    }
    // Filling the outline once makes the test a look-up, however many corners a lasso has.
    const width = Math.ceil(this.width);
    const stencil = make("canvas", { width, height: PLOT_HEIGHT }).getContext("2d", { willReadFrequently: true });
    stencil.fill(polygon(outline));
    const pixels = stencil.getImageData(0, 0, width, PLOT_HEIGHT).data;
    return (row) => pixels[4 * (Math.floor(py[row]) * width + Math.floor(px[row])) + 3] > 127;
  }

  // The row under the pointer, or -1.
  nearest([x, y]) {
    let [best, least] = [-1, this.column ? 100 : (this.box.width / BARS) ** 2];
    for (let row = 0; row < this.px.length; row++) {
      const distance = (this.px[row] - x) ** 2 + (this.column ? (this.py[row] - y) ** 2 : 0);
      if (distance < least) [best, least] = [row, distance];
    }
    return best;
  }

  describe(row) {
    const { z, mirror, labels, columns } = this.rows;
    const [outer, inner] = [signed(z[row]), signed(mirror[row])];
    const lines = [
      labels ? labels[row] : `row ${row}`,
      [
        `masked: either ${outer} or ${inner}`,
        `proved outer: ${outer}, not ${inner}`,
        `proved inner: ${inner}, not ${outer}`,
        `discovery: ${outer}`,
      ][this.status[row]],
      ...columns.slice(0, 6).map((column) => `${column.name}: ${cellText(column, row)}`),
    ];
    if (this.column) return lines;
    const [masked, provedOuter, provedInner, found] = this.bars[this.barOf(row)];
    const bar = `${count(masked + found)} masked, ${count(provedOuter)} outer, ${count(provedInner)} inner`;
    return [...lines, `this bar: ${bar}`];
  }
}

function polygon(corners) {
  const path = new Path2D();
  for (const [x, y] of corners) path.lineTo(x, y);
  path.closePath();
  return path;
}
