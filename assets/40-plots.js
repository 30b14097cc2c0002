// What is laid over the plots: the threshold that can be dragged on any of them, its suggestions, and clicks.
(() => {
  const { element } = tailscope;
  const DRAGGED_FORMS = ["u", "count"]; // the forms of the threshold that a plot's axis can show
  const EXTRA_DIGITS = 3; // a dragged threshold is rounded this many digits below the first of the axis's length
  const MOST_DECIMALS = 20;
  const ROUNDING_SLACK = 1e-6; // so that a value just under a round one is not rounded down past it
  const LABEL_DIGITS = 3;
  const STEPS_PER_AXIS = 200; // of the keyboard
  const KEY_STEPS = {
    ArrowLeft: -1,
    ArrowDown: -1,
    ArrowRight: 1,
    ArrowUp: 1,
    PageDown: -10,
    PageUp: 10,
    Home: -1e6,
    End: 1e6,
  };
  const MARK_WIDTH_PX = 90; // a suggestion with less room than this to its right is flipped to the left
  const FIRST_MARK_PX = 24; // from the top of the plot
  const MARK_ROW_PX = 19;
  const LABEL_ROOM_PX = 60; // the most room that the stylesheet is told the label has to its right
  const ADOPT_MS = 60; // how often to look for new plots
  let threshold = null; // in each of its forms
  let marks = {}; // by rule: the threshold that it suggests, and why
  let sample = null; // the settings, as text, that the marks are for
  let filmed = null; // the threshold of the frame on show, which the label gives while the line keeps to the pointer

  const drawn = new Set();
  const inView = new Set();
  const watcher = new IntersectionObserver((entries) => {
    for (const { target, isIntersecting } of entries) {
      if (isIntersecting) inView.add(target);
      else inView.delete(target);
    }
    place();
  });
  const xOf = (axis, value) => ((value - axis.range[0]) / (axis.range[1] - axis.range[0])) * axis._length;

  // Sets the threshold to a round value near this one, within the plot's axis.
  function move(plot, value) {
    const key = plot.layout.meta.drag;
    const [low, high] = plot._fullLayout.xaxis.range;
    const inside = Math.min(Math.max(value, low), high);
    const axisDecimals = EXTRA_DIGITS - Math.floor(Math.log10(high - low));
    const decimals = key === "count" ? 0 : Math.min(Math.max(0, axisDecimals), MOST_DECIMALS);
    const rounded = Math.floor(inside * 10 ** decimals + ROUNDING_SLACK) / 10 ** decimals;
    tailscope.set({ [key]: String(rounded) });
  }

  function makeOverlay(plot) {
    const handle = element(
      "div",
      { className: "handle", tabIndex: 0, role: "slider", ariaLabel: "Threshold" },
      element("b"),
    );
    const area = element("div", { className: "drag-area" }, element("div", { className: "beyond" }), handle);
    let box = null; // on the screen, where a magnified plot is larger than Plotly knows
    const follow = (event) => {
      const { range } = plot._fullLayout.xaxis;
      move(plot, range[0] + ((event.clientX - box.left) / box.width) * (range[1] - range[0]));
    };
    area.onpointerdown = (event) => {
      if (event.button !== 0 || event.target.closest(".mark")) return;
      box = area.getBoundingClientRect();
      tailscope.dragging = true;
      area.setPointerCapture(event.pointerId);
      follow(event);
    };
    area.onpointermove = (event) => {
      if (area.hasPointerCapture(event.pointerId)) follow(event);
    };
    handle.onkeydown = (event) => {
      const steps = KEY_STEPS[event.key];
      if (!steps || !threshold) return;
      event.preventDefault();
      const [low, high] = plot._fullLayout.xaxis.range;
      const key = plot.layout.meta.drag;
      const leastStep = key === "count" ? 1 : 0;
      move(plot, threshold[key] + steps * Math.max((high - low) / STEPS_PER_AXIS, leastStep));
    };
    plot.closest(".plot").append(area);
    return area;
  }

  function placeMarks(area, axis) {
    const signature = JSON.stringify([marks, axis.range, axis._length]);
    if (area.dataset.marks === signature) return;
    area.dataset.marks = signature;
    area.querySelectorAll(".mark").forEach((mark) => mark.remove());
    Object.entries(marks).forEach(([rule, [value, reason]], row) => {
      const x = xOf(axis, value);
      if (x < 0 || x > axis._length) return;
      const className = x > axis._length - MARK_WIDTH_PX ? "mark flipped" : "mark";
      const mark = element("button", { className, textContent: rule });
      Object.assign(mark.dataset, { set: JSON.stringify({ u: String(value) }), tip: reason });
      Object.assign(mark.style, { left: `${x}px`, top: `${FIRST_MARK_PX + MARK_ROW_PX * row}px` });
      area.append(mark);
    });
  }

  function labelOf(form, value) {
    if (form === "count") return value.toLocaleString("en");
    return Number(value.toPrecision(LABEL_DIGITS)).toLocaleString("en", { maximumSignificantDigits: LABEL_DIGITS });
  }

  // Puts the threshold's line, label and shading on every plot that has them. During a drag, only on those in view.
  function place() {
    for (const plot of tailscope.dragging ? inView : drawn) {
      const { drag, marks: marked } = plot.layout?.meta ?? {};
      if (!drag || !threshold || !plot.isConnected || !plot._fullLayout?.xaxis?._length) continue;
      const { xaxis, yaxis } = plot._fullLayout;
      const area = plot.closest(".plot").querySelector(".drag-area") ?? makeOverlay(plot);
      const value = threshold[drag];
      const x = Math.min(Math.max(xOf(xaxis, value), 0), xaxis._length);
      Object.assign(area.style, {
        left: `${xaxis._offset}px`,
        top: `${yaxis._offset}px`,
        width: `${xaxis._length}px`,
        height: `${yaxis._length}px`,
      });
      if (area.dataset.drag !== drag) area.dataset.drag = drag;
      const [beyond, handle] = area.children;
      const shaded = drag === "count" ? x / xaxis._length : 1 - x / xaxis._length;
      beyond.style.transform = `scaleX(${shaded})`;
      handle.style.transform = `translateX(${x}px)`;
      handle.style.setProperty("--room", `${Math.min(Math.round(xaxis._length - x), LABEL_ROOM_PX)}px`);
      const labelled = tailscope.dragging && filmed ? filmed : threshold;
      const label = labelOf(drag, labelled[drag]);
      if (handle.firstChild.textContent !== label) handle.firstChild.textContent = label;
      Object.assign(handle, { ariaValueNow: value, ariaValueMin: xaxis.range[0], ariaValueMax: xaxis.range[1] });
      if (marked) placeMarks(area, xaxis);
    }
  }

  // A click picks a pair of holdings on a map of pairs, or else the settings that a point carries.
  function onClick(plot, points) {
    const names = plot.layout.meta?.pairs;
    if (names) {
      const [row, column] = points[0].pointIndex;
      tailscope.set({ first: names[row], second: names[column] });
      return;
    }
    const settings = points.map((point) => point.customdata).find(Boolean);
    if (plot.layout.meta?.click && settings) tailscope.set(settings);
  }

  // Starts to watch the plots that have appeared, and forgets those that have gone.
  function adopt() {
    if (tailscope.dragging) return;
    for (const plot of [...drawn].filter((plot) => !plot.isConnected)) {
      watcher.unobserve(plot);
      drawn.delete(plot);
      inView.delete(plot);
    }
    for (const plot of document.querySelectorAll(".js-plotly-plot")) {
      if (!plot.on || drawn.has(plot)) continue;
      drawn.add(plot);
      watcher.observe(plot);
      plot.on("plotly_afterplot", place);
      plot.on("plotly_click", ({ points }) => onClick(plot, points));
      place();
    }
  }

  tailscope.onShown((shown, current, playing) => {
    if (shown.marks) marks = shown.marks;
    if (shown.threshold) {
      filmed = playing ? shown.threshold : null;
      const next = { ...shown.threshold };
      // An answer to an earlier position must not pull the line back from under the pointer.
      if (!current && threshold) {
        for (const form of DRAGGED_FORMS) {
          if (tailscope.get(form) !== "") next[form] = threshold[form];
        }
      }
      threshold = next;
    }
    if (shown.marks || shown.threshold) place();
  });
  tailscope.onChange(() => {
    const now = JSON.stringify(tailscope.config.sections["threshold-rules"].keys.map(tailscope.get));
    if (sample !== null && now !== sample) marks = {};
    sample = now;
    const key = DRAGGED_FORMS.find((form) => tailscope.get(form) !== "");
    if (!threshold || !key || !Number.isFinite(Number(tailscope.get(key)))) return;
    threshold = { ...threshold, [key]: Number(tailscope.get(key)) };
    place();
  });
  tailscope.thresholdOn = (plot) => threshold?.[plot.layout.meta?.drag];
  addEventListener("pointerup", () => setTimeout(place));
  setInterval(adopt, ADOPT_MS);
})();
