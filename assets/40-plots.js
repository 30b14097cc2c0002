// What is laid over the plots: the threshold that can be dragged on any of them, its suggestions, and clicks.
(() => {
  const { element } = tailscope;
  let threshold = null;
  let marks = {};
  let filmed = null; // the threshold of the frame on show, which the label gives while the line keeps to the pointer

  const drawn = new Set();
  const inView = new Set();
  const watcher = new IntersectionObserver((entries) => {
    for (const { target, isIntersecting } of entries) inView[isIntersecting ? "add" : "delete"](target);
    place();
  });
  const xOf = (axis, value) => ((value - axis.range[0]) / (axis.range[1] - axis.range[0])) * axis._length;

  function move(plot, value) {
    const key = plot.layout.meta.drag;
    const [low, high] = plot._fullLayout.xaxis.range;
    const inside = Math.min(Math.max(value, low), high);
    const digits = key === "count" ? 0 : Math.min(Math.max(0, 3 - Math.floor(Math.log10(high - low))), 20);
    const rounded = Math.floor(inside * 10 ** digits + 1e-6) / 10 ** digits;
    tailscope.set({ [key]: String(rounded) });
  }

  function makeOverlay(plot) {
    const handle = element("div", { className: "handle", tabIndex: 0, role: "slider", ariaLabel: "Threshold" }, element("b"));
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
    area.onpointermove = (event) => area.hasPointerCapture(event.pointerId) && follow(event);
    handle.onkeydown = (event) => {
      const steps = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1, PageDown: -10, PageUp: 10, Home: -1e6, End: 1e6 }[event.key];
      if (!steps || !threshold) return;
      event.preventDefault();
      const [low, high] = plot._fullLayout.xaxis.range;
      const key = plot.layout.meta.drag;
      move(plot, threshold[key] + steps * Math.max((high - low) / 200, key === "count" ? 1 : 0));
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
      const mark = element("button", { className: x > axis._length - 90 ? "mark flipped" : "mark", textContent: rule });
      Object.assign(mark.dataset, { set: JSON.stringify({ u: String(value) }), tip: reason });
      Object.assign(mark.style, { left: `${x}px`, top: `${24 + 19 * row}px` });
      area.append(mark);
    });
  }

  function place() {
    for (const plot of tailscope.dragging ? inView : drawn) {
      const { drag, marks: marked } = plot.layout?.meta ?? {};
      if (!drag || !threshold || !plot.isConnected || !plot._fullLayout?.xaxis?._length) continue;
      const { xaxis, yaxis } = plot._fullLayout;
      const area = plot.closest(".plot").querySelector(".drag-area") ?? makeOverlay(plot);
      const value = threshold[drag];
      const x = Math.min(Math.max(xOf(xaxis, value), 0), xaxis._length);
      Object.assign(area.style, { left: `${xaxis._offset}px`, top: `${yaxis._offset}px`, width: `${xaxis._length}px`, height: `${yaxis._length}px` });
      if (area.dataset.drag !== drag) area.dataset.drag = drag;
      const [beyond, handle] = area.children;
      beyond.style.transform = `scaleX(${drag === "count" ? x / xaxis._length : 1 - x / xaxis._length})`;
      handle.style.transform = `translateX(${x}px)`;
      handle.style.setProperty("--room", `${Math.min(Math.round(xaxis._length - x), 60)}px`);
      const told = ((tailscope.dragging && filmed) || threshold)[drag];
      const label = drag === "count" ? told.toLocaleString("en") : Number(told.toPrecision(3)).toLocaleString("en", { maximumSignificantDigits: 3 });
      if (handle.firstChild.textContent !== label) handle.firstChild.textContent = label;
      Object.assign(handle, { ariaValueNow: value, ariaValueMin: xaxis.range[0], ariaValueMax: xaxis.range[1] });
      if (marked) placeMarks(area, xaxis);
    }
  }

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
      plot.on("plotly_click", ({ points }) => {
        const names = plot.layout.meta?.pairs;
        if (names) return tailscope.set({ first: names[points[0].pointIndex[0]], second: names[points[0].pointIndex[1]] });
        const settings = points.map((point) => point.customdata).find(Boolean);
        if (plot.layout.meta?.click && settings) tailscope.set(settings);
      });
      place();
    }
  }

  tailscope.onShown((shown, current, playing) => {
    if (shown.marks) marks = shown.marks;
    // An answer to an earlier position must not pull the line back from under the pointer.
    if (shown.threshold) {
      filmed = playing ? shown.threshold : null;
      const held = ["u", "count"].filter((key) => !current && threshold && tailscope.get(key) !== "");
      threshold = { ...shown.threshold, ...Object.fromEntries(held.map((key) => [key, threshold[key]])) };
    }
    if (shown.marks || shown.threshold) place();
  });
  let sample = null;
  tailscope.onChange(() => {
    const now = JSON.stringify(tailscope.config.sections["threshold-rules"].keys.map(tailscope.get));
    if (sample !== null && now !== sample) marks = {};
    sample = now;
    const key = ["u", "count"].find((form) => tailscope.get(form) !== "");
    if (!threshold || !key || !Number.isFinite(Number(tailscope.get(key)))) return;
    threshold = { ...threshold, [key]: Number(tailscope.get(key)) };
    place();
  });
  tailscope.thresholdOn = (plot) => threshold?.[plot.layout.meta?.drag];
  addEventListener("pointerup", () => setTimeout(place));
  setInterval(adopt, 60);
})();
