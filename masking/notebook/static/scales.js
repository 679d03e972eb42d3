// A scale maps values to 0..1 with `at`, and has `ticks` as [place, text] pairs.

function niceSteps(low, high, about) {
  const raw = (high - low) / about || 1;
  const power = 10 ** Math.floor(Math.log10(raw));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= raw * 0.999);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, k) => (first + k) * step);
}

function linearScale(low, high, about = 7) {
  const at = (x) => (high > low ? (x - low) / (high - low) : 0.5);
  return { at, ticks: (high > low ? niceSteps(low, high, about) : [low]).map((x) => [at(x), short(x)]) };
}

// Linear where the decisions are made, and compressed beyond 4 so that a z of 30 does not flatten the rest.
function zScale(z) {
  const squeeze = (x) => (Math.abs(x) <= 4 ? x : Math.sign(x) * (4 + 0.8 * Math.log1p((Math.abs(x) - 4) / 0.8)));
  const reach = 1.03 * squeeze(Math.max(3, -z[0], z[z.length - 1]));
  const at = (x) => 0.5 + squeeze(x) / (2 * reach);
  const marks = [1, 2, 3, 4, 6, 12, 30].filter((x) => squeeze(x) <= reach).flatMap((x) => [-x, x]);
  return {
    at,
    ticks: [0, ...marks].sort((a, b) => a - b).map((x) => [at(x), short(x)]),
  };
}

function logScale(sorted) {
  const positive = sorted.subarray(sorted.findIndex((x) => x > 0));
  const [low, high] = [Math.log10(positive[0]), Math.log10(positive[positive.length - 1])];
  const start = sorted[0] > 0 ? 0 : 0.04; // zeros get a place of their own
  const at = (x) => (x > 0 ? start + ((1 - start) * (Math.log10(x) - low)) / (high - low || 1) : 0);
  const powers = niceSteps(Math.floor(low), Math.ceil(high), 8).filter(Number.isInteger);
  const marks = powers.flatMap((k) => (high - low < 2.5 ? [1, 2, 5] : [1]).map((f) => f * 10 ** k));
  const shown = marks.filter((x) => at(x) >= start && at(x) <= 1);
  return { at, ticks: [...(start ? [0] : []), ...shown].map((x) => [at(x), short(x)]) };
}

function rankScale(sorted) {
  const below = (x, orEqual) => {
    let [low, high] = [0, sorted.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (sorted[middle] < x || (orEqual && sorted[middle] === x)) low = middle + 1;
      else high = middle;
    }
    return low;
  };
  const at = (x) => (below(x, false) + below(x, true)) / (2 * sorted.length);
  const marks = [0, 0.2, 0.4, 0.6, 0.8, 1].map((share) => sorted[Math.round(share * (sorted.length - 1))]);
  return { at, ticks: marks.map((x) => [at(x), short(x)]) };
}

// Spreads rows across a strip by their place in the view, which says nothing hidden.
const jitter = (row) => ((row * 0.6180339887) % 1) - 0.5;

// Each row's place along a covariate, with the ticks. Missing values get a strip on the left.
function placeRows(column, kind) {
  const { values, levels } = column;
  if (levels) {
    const at = (code) => (code + 0.5) / levels.length;
    return {
      places: Float32Array.from(values, (code, row) => at(code + 0.7 * jitter(row))),
      ticks: levels.slice(0, 200).map((name, code) => [at(code), (name || "missing").slice(0, 16)]),
    };
  }
  const sorted = values.filter(Number.isFinite).sort();
  const [low, high] = sorted.length ? [sorted[0], sorted[sorted.length - 1]] : [0, 0];
  let scale = linearScale(low, high);
  if (kind === "rank" && high > low) scale = rankScale(sorted);
  if (kind === "log" && high > low && low >= 0) scale = logScale(sorted);
  const start = values.some(Number.isNaN) ? 0.12 : 0.015;
  const inset = (place) => start + (0.985 - start) * Math.min(Math.max(place, 0), 1);
  return {
    places: Float32Array.from(values, (x, row) => (Number.isNaN(x) ? 0.04 + 0.05 * jitter(row) : inset(scale.at(x)))),
    ticks: [...(start > 0.1 ? [[0.04, "missing"]] : []), ...scale.ticks.map(([place, text]) => [inset(place), text])],
  };
}

// Sizes a canvas for the screen's pixels, and returns its context in CSS pixels.
function prepare(canvas, width, height) {
  const ratio = window.devicePixelRatio || 1;
  [canvas.width, canvas.height] = [Math.round(width * ratio), Math.round(height * ratio)];
  const context = canvas.getContext("2d");
  context.scale(ratio, ratio);
  context.font = "12px system-ui, sans-serif";
  return context;
}

function drawAxes(context, box, colours, x, y) {
  const bottom = box.top + box.height;
  context.fillStyle = colours.grid;
  for (const [place] of y.ticks) context.fillRect(box.left, Math.round(bottom - place * box.height), box.width, 1);
  context.fillStyle = colours.muted;
  context.fillRect(box.left, bottom, box.width, 1);
  [context.textAlign, context.textBaseline] = ["right", "middle"];
  for (const [place, text] of y.ticks) context.fillText(text, box.left - 6, bottom - place * box.height);
  [context.textAlign, context.textBaseline] = ["center", "top"];
  let taken = -Infinity;
  for (const [place, text] of x.ticks) {
    const [at, half] = [box.left + place * box.width, context.measureText(text).width / 2];
    if (at - half < taken + 6) continue;
    context.fillRect(Math.round(at), bottom, 1, 4);
    context.fillText(text, at, bottom + 7);
    taken = at + half;
  }
  context.fillStyle = colours.text;
  context.fillText(x.title, box.left + box.width / 2, bottom + 24, box.width);
  context.save();
  context.translate(1, box.top + box.height / 2);
  context.rotate(-Math.PI / 2);
  context.fillText(y.title, 0, 0);
  context.restore();
}
