// The estimate's path towards q.

const PATH_HEIGHT = 190;

function drawPath(canvas, progress, total, colours) {
  const width = canvas.parentNode.clientWidth || 240;
  const context = prepare(canvas, width, PATH_HEIGHT);
  const { revealed, estimates } = progress.path;
  const box = { left: 44, top: 8, width: width - 74, height: PATH_HEIGHT - 50 };
  const x = linearScale(0, total, 3);
  const y = linearScale(0, 1.08 * Math.max(progress.q, ...estimates), 4);
  drawAxes(context, box, colours, { ...x, title: "rows revealed" }, { ...y, title: "estimate" });
  const point = (rows, value) => [box.left + x.at(rows) * box.width, box.top + (1 - y.at(value)) * box.height];

  const level = point(0, progress.q)[1];
  context.fillStyle = colours.text;
  for (let at = 0; at < box.width; at += 7) context.fillRect(box.left + at, level, 4, 1);
  [context.textAlign, context.textBaseline] = ["left", "bottom"];
  context.fillText(`q = ${progress.q}`, box.left + 4, level - 2);

  context.strokeStyle = context.fillStyle = colours.masked;
  context.lineWidth = 2;
  context.beginPath();
  revealed.forEach((rows, k) => context.lineTo(...point(rows, estimates[k])));
  context.stroke();
  context.beginPath();
  context.arc(...point(revealed.at(-1), estimates.at(-1)), 4, 0, 2 * Math.PI);
  context.fill();
}
