// One display of the widget: the selection, and the requests that it sends to the kernel.

class Display {
  constructor(model) {
    this.model = model;
    this.id = Math.random().toString(36).slice(2);
    this.rows = readRows(model.get("_rows"));
    this.selected = new Uint8Array(this.rows.z.length);
    this.plot = new Plot(this.rows);
    this.ui = buildPanel(this.rows, model.get("_policy_names"), this.plot.node);
    this.listenToControls();
    this.listenToPointer();
    this.chooseView();
  }

  // Takes in the kernel's latest state.
  update() {
    const progress = this.model.get("_progress");
    const moved = progress.step !== this.progress?.step || progress.ending;
    this.progress = progress;
    this.status = typed(Uint8Array, progress.status);
    if (moved) this.forget();
    showProgress(this.ui, progress, this.rows, this.status);
    this.draw();
  }

  draw() {
    const colours = applyTheme(this.ui.root);
    this.plot.draw(this.status, colours);
    drawPath(this.ui.path, this.progress, this.status.length, colours);
    this.showSelection();
  }

  chooseView(scale) {
    const { ui } = this;
    const column = this.rows.columns[Number(ui.against.value)] ?? null;
    ui.scaleField.hidden = !column || Boolean(column.levels);
    ui.toolField.hidden = !column;
    ui.scale.options[1].disabled = Boolean(column?.values.some((x) => x < 0));
    ui.scale.value = scale ?? column?.scale;
    this.plot.against(column, ui.scale.value);
  }

  forget() {
    this.selected.fill(0);
    this.ui.threshold.value = this.ui.search.value = "";
    this.confirming = false;
    this.drag = null;
  }

  select(wanted, outline) {
    for (let row = 0; row < this.selected.length; row++) {
      this.selected[row] = this.status[row] === MASKED && wanted(row);
    }
    this.showSelection(outline);
  }

  selectByFields() {
    const [limit, words] = [this.ui.threshold.valueAsNumber, this.ui.search.value.trim().toLowerCase()];
    const [byLimit, { z }] = [!Number.isNaN(limit), this.rows];
    if (words) this.lowered ??= this.rows.labels.map((label) => label.toLowerCase());
    const matches = (row) => (!byLimit || Math.abs(z[row]) < limit) && (!words || this.lowered[row].includes(words));
    this.select((row) => Boolean(byLimit || words) && matches(row));
  }

  showSelection(outline) {
    const { ui } = this;
    const n = this.selected.reduce((sum, chosen) => sum + chosen, 0);
    this.plot.drawSelection(this.selected, outline);
    ui.reveal.textContent = `Reveal ${count(n)} ${n === 1 ? "row" : "rows"}`;
    ui.stop.textContent = this.confirming ? "Press again to stop for good" : "Stop here";
    // Not `disabled`, which would throw the keyboard's focus out of the widget.
    for (const name of ["suggest", "steps", "finish", "stop"]) ui[name].ariaDisabled = String(Boolean(this.waiting));
    ui.reveal.ariaDisabled = String(Boolean(this.waiting) || !n);
  }

  // Each request carries its step, and the kernel refuses any but the present one.
  ask(action, buffers = []) {
    const { ui } = this;
    this.waiting = true;
    ui.notice.textContent = "Waiting for the kernel. If it was restarted, run this cell again.";
    const request = { action, step: this.progress.step, from: this.id, policy: ui.policy.value };
    this.model.send({ ...request, count: Math.max(1, ui.count.valueAsNumber || 1) }, undefined, buffers);
    this.showSelection();
  }

  hear(reply, buffers) {
    if (reply.to !== this.id) return;
    this.waiting = false;
    this.ui.notice.textContent = reply.notice;
    if (buffers?.length && reply.step === this.progress.step) {
      this.forget();
      for (const row of typed(Uint32Array, buffers[0])) this.selected[row] = 1;
    }
    this.showSelection();
  }

  listenToControls() {
    const { ui } = this;
    const onPress = (name, act) =>
      ui[name].addEventListener("click", (event) => {
        if (event.detail < 2 && ui[name].ariaDisabled !== "true") act();
      });
    const clear = () => {
      this.forget();
      this.showSelection();
    };
    onPress("reveal", () => {
      const rows = Uint32Array.from(this.selected.keys()).filter((row) => this.selected[row]);
      this.ask("reveal", [rows.buffer]);
    });
    for (const action of ["suggest", "steps", "finish"]) onPress(action, () => this.ask(action));
    onPress("stop", () => {
      this.confirming = !this.confirming;
      if (this.confirming) this.showSelection();
      else this.ask("stop");
    });
    onPress("clear", clear);
    ui.root.addEventListener("keydown", (event) => {
      if (event.key === "Escape") clear();
      if (event.key === "Enter" && event.repeat) event.preventDefault(); // a held key is one press
    });
    for (const name of ["threshold", "search"]) ui[name].addEventListener("input", () => this.selectByFields());
    for (const name of ["against", "scale"]) {
      ui[name].addEventListener("change", () => {
        this.chooseView(name === "scale" ? ui.scale.value : undefined);
        this.draw();
      });
    }
  }

  listenToPointer() {
    const surface = this.plot.overlay;
    const pointOf = (event) => [event.offsetX, event.offsetY];
    surface.addEventListener("pointerdown", (event) => {
      if (event.button !== 0 || this.progress.ending) return;
      surface.setPointerCapture(event.pointerId);
      const kept = event.shiftKey || event.altKey ? this.selected.slice() : null;
      this.forget();
      this.drag = { points: [pointOf(event)], kept, removing: event.altKey };
      this.ui.tip.hidden = true;
    });
    // Browsers send at most one move for each frame.
    surface.addEventListener("pointermove", (event) => {
      if (!this.drag) return this.showTip(pointOf(event));
      this.drag.points.push(pointOf(event));
      this.selectByDrag(true);
    });
    surface.addEventListener("pointerup", () => {
      if (this.drag) this.selectByDrag(false);
      this.drag = null;
    });
    surface.addEventListener("pointercancel", () => (this.drag = null));
    surface.addEventListener("pointerleave", () => (this.ui.tip.hidden = true));
  }

  selectByDrag(showOutline) {
    const { points, kept, removing } = this.drag;
    const [[x0, y0], [x1, y1]] = [points[0], points.at(-1)];
    const lasso = this.plot.column && this.ui.tool.value === "lasso";
    const outline = lasso ? points : [[x0, y0], [x1, y0], [x1, y1], [x0, y1]];
    const clicked = points.every(([x, y]) => Math.hypot(x - x0, y - y0) < 3) ? this.plot.nearest(points[0]) : null;
    const inside = clicked === null ? this.plot.within(outline) : (row) => row === clicked;
    this.select((row) => (inside(row) ? !removing : Boolean(kept?.[row])), showOutline ? outline : null);
  }

  showTip([x, y]) {
    const { tip } = this.ui;
    const row = this.plot.nearest([x, y]);
    tip.hidden = row < 0;
    if (row < 0) return;
    tip.replaceChildren(...this.plot.describe(row).map((text) => make("div", {}, text)));
    tip.style.left = `${Math.max(0, x > this.plot.width / 2 ? x - tip.offsetWidth - 14 : x + 14)}px`;
    tip.style.top = `${Math.min(y + 14, PLOT_HEIGHT - tip.offsetHeight)}px`;
  }
}

function render({ model, el }) {
  const display = new Display(model);
  el.append(display.ui.root);
  const [update, hear, draw] = [display.update, display.hear, display.draw].map((method) => method.bind(display));
  model.on("change:_progress", update);
  model.on("msg:custom", hear);
  update();

  const resized = new ResizeObserver(draw);
  resized.observe(display.plot.node);
  // A theme's style sheet arrives a moment after the attribute that announces it.
  const themed = new MutationObserver(() => [0, 600].forEach((delay) => setTimeout(draw, delay)));
  const attributeFilter = ["data-jp-theme-name", "data-vscode-theme-kind", "data-theme", "theme"];
  for (const node of [document.documentElement, document.body]) themed.observe(node, { attributeFilter });
  return () => {
    model.off("change:_progress", update);
    model.off("msg:custom", hear);
    resized.disconnect();
    themed.disconnect();
  };
}

export default { render };
