// The controls and read-outs around the plot. They are native elements, so they work from the keyboard.

const LISTED = 500;

function buildPanel(rows, policyNames, plotNode) {
  const ui = {};
  const part = (name, tag, attributes = {}, ...children) =>
    (ui[name] = make(tag, { "data-part": name, ...attributes }, ...children));
  const button = (name, text, attributes = {}) => part(name, "button", { type: "button", ...attributes }, text);
  const menu = (name, options) =>
    part(name, "select", {}, ...options.map(([value, text]) => make("option", { value }, text ?? value)));
  const field = (...children) => make("label", {}, ...children);
  const line = (...children) => make("div", { class: "mk-line" }, ...children);
  const figure = (name, caption) => make("div", { class: "mk-figure" }, part(name, "b"), make("span", {}, caption));
  const key = (kind, mark, text) => part(`${kind}Key`, "span", {}, make("i", { class: `mk-${kind}` }, mark), text);

  const views = [...rows.columns.map((column, index) => [index, column.name]), [-1, "nothing (histogram)"]];
  ui.root = make(
    "div",
    { class: "mk-widget tex2jax_ignore mathjax_ignore", "data-lm-suppress-shortcuts": "true" },
    make(
      "div",
      { class: "mk-main" },
      make(
        "div",
        { class: "mk-left" },
        line(
          part("againstField", "label", {}, "Plot against", menu("against", views)),
          part("scaleField", "label", {}, "Scale", menu("scale", [["linear"], ["log"], ["rank"]])),
          part("toolField", "label", {}, "Drag a", menu("tool", [["box"], ["lasso"]])),
        ),
        plotNode,
        make(
          "div",
          { class: "mk-line mk-legend" },
          key("masked", "●", "masked"),
          key("selected", "●", "selected"),
          key("discovery", "◆", "discovery"),
          key("outer", "+", "proved outer"),
          key("inner", "×", "proved inner"),
        ),
      ),
      make(
        "div",
        { class: "mk-right" },
        figure("estimate", part("goal", "span")),
        make("div", { class: "mk-pair" }, figure("reject", "R: outer, the candidates"), figure("accept", "A: inner, a gauge of noise")),
        make("div", {}, part("path", "canvas", { role: "img", "aria-label": "The estimate after each reveal" })),
        part("stopping", "div", {}, part("bound", "p"), button("stop", "")),
      ),
    ),
    part(
      "controls",
      "div",
      {},
      line(
        make("strong", {}, "Select"),
        field("|z′| below", part("threshold", "input", { type: "number", min: 0, step: 0.1 })),
        part("searchField", "label", {}, "label contains", part("search", "input", { type: "search" })),
        button("clear", "Clear"),
        make("span", { class: "mk-hint" }, "or drag on the plot. Shift adds; Alt removes."),
      ),
      line(
        button("reveal", "", { class: "mk-primary" }),
        make("span", { class: "mk-hint" }, "This cannot be undone. Reveal what looks like noise: the weakest rows go first."),
      ),
      line(
        field(make("strong", {}, "Policy"), menu("policy", policyNames.map((name) => [name]))),
        button("suggest", "Suggest rows"),
        button("steps", "Take steps:"),
        part("count", "input", { type: "number", min: 1, value: 1, "aria-label": "Number of steps" }),
        button("finish", "Finish the run"),
      ),
    ),
    part("notice", "p", { role: "status" }),
    part("ending", "div", { role: "status" }),
  );
  plotNode.append(part("tip", "div", { class: "mk-tip", hidden: "" }));
  ui.againstField.hidden = !rows.columns.length;
  ui.searchField.hidden = !rows.labels;
  return ui;
}

function showProgress(ui, progress, rows, status) {
  const { ending, estimate, q } = progress;
  ui.root.dataset.step = progress.step;
  // Rounded up, so that it never looks as if q were reached when it is not.
  ui.estimate.textContent = (Math.ceil(estimate * 1000 - 1e-9) / 1000).toFixed(3);
  const divisor = progress.stretch === 1 ? "R" : `(${short(progress.stretch)} R)`;
  ui.goal.textContent = `the estimate, (1 + A) / ${divisor}. The run ends at q = ${q}.`;
  ui.reject.textContent = count(progress.reject);
  ui.accept.textContent = count(progress.accept);
  ui.bound.textContent =
    progress.bound >= 1
      ? "Stopping now would give no bound on the share of wrong signs."
      : `If you stop now, at most ${Math.ceil(100 * progress.bound - 1e-9)}% of the R signs are wrong, with ` +
        `probability ${short(1 - progress.delta)}. That is not the FDR guarantee.`;
  ui.controls.hidden = ui.stopping.hidden = ui.selectedKey.hidden = Boolean(ending);
  ui.ending.hidden = ui.discoveryKey.hidden = !ending;
  if (!ending) return;
  const texts = [make("h4", {}, ending.headline), make("p", {}, ending.reason), make("p", {}, ending.guarantee)];
  ui.ending.replaceChildren(...texts, ...discoveryList(rows, status));
}

function discoveryList(rows, status) {
  const found = [];
  status.forEach((kind, row) => kind === DISCOVERY && found.push(row));
  if (!found.length) return [];
  found.sort((a, b) => Math.abs(rows.z[b]) - Math.abs(rows.z[a]));
  const items = found.slice(0, LISTED).map((row) =>
    make("li", {}, make("b", {}, rows.z[row] > 0 ? "+ " : "− "), rows.labels ? rows.labels[row] : `z = ${signed(rows.z[row])}`),
  );
  const which = found.length > LISTED ? `These are the ${LISTED} strongest. ` : "";
  return [
    make("ul", { tabindex: 0, "aria-label": "Discoveries" }, ...items),
    make("p", { class: "mk-hint" }, `${which}session.result.to_frame() has every row, in input order.`),
  ];
}

// Hosts mark their themes in different ways, but all of them paint a background.
function isDark(node) {
  for (let at = node.parentElement; at; at = at.parentElement) {
    const parts = getComputedStyle(at).backgroundColor.match(/[\d.]+/g) ?? [0, 0, 0, 0]; // none until attached
    const [red, green, blue, alpha = 1] = parts.map(Number);
    if (alpha > 0.5) return red + green + blue < 384;
  }
  return matchMedia("(prefers-color-scheme: dark)").matches;
}

function applyTheme(root) {
  root.classList.toggle("mk-dark", isDark(root));
  const style = getComputedStyle(root);
  const names = [...KINDS, "selected", "paper", "text", "muted", "grid"];
  return Object.fromEntries(names.map((name) => [name, style.getPropertyValue(`--mk-${name}`).trim() || "#808080"]));
}
