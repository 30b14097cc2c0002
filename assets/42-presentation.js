// For the lecture hall: a chart enlarged to the whole window, and the presentation size.
//
// The stylesheet does the enlarging. The chart stays where it is in the page, and so stays live and draggable.
(() => {
  const { body } = document;
  const BEHIND = { "/": "position, report", "/learn": "lessons", "/book": "holdings", "/validate": "file, report" };
  let slot = null;
  let subject = {};

  const cardOf = (id) => document.getElementById(id)?.closest(".card");
  const presenting = () => tailscope.get("present") === "on";

  // The warnings stand in several places, the sidebar among them, so they are copied to one strip under the sentence.
  const strip = Object.assign(document.createElement("div"), { className: "enlarged-warnings", role: "status", tabIndex: 0 });
  function copyWarnings(parts) {
    const sections = new Set(parts.map((node) => node?.closest("[data-section]")?.dataset.section));
    const items = [...document.querySelectorAll("[data-section] .notes:is(.warn, .bad) li")];
    const texts = items.filter((item) => sections.has(item.closest("[data-section]").dataset.section)).map((item) => `▲ ${item.textContent}`);
    const text = [...new Set(texts)].join("\n");
    if (strip.textContent !== text) strip.textContent = text;
  }

  // A new result may replace the card, so it is found again by its slot. Its sentence stays in view with it.
  function mark() {
    const card = cardOf(slot);
    const lead = card && (card.parentElement.querySelector(".lead") ?? document.querySelector("main > .region > .lead"));
    for (const node of document.querySelectorAll("[data-enlarged]")) if (node !== card && node !== lead) delete node.dataset.enlarged;
    for (const node of [card, lead]) if (node && !node.dataset.enlarged) node.dataset.enlarged = true;
    body.classList.toggle("enlarged", Boolean(card));
    copyWarnings([card, lead]);
    if (!card) slot = null;
  }
  const watcher = new MutationObserver(mark);
  // The sentence, the warnings and the sliders wrap as they need, and the chart has the rest.
  const sideOf = (node) => (node === strip ? "--warned" : node.matches(".lead") ? "--above" : "--below");
  const measurer = new ResizeObserver((entries) => {
    for (const { target } of entries) body.style.setProperty(sideOf(target), `${target.getBoundingClientRect().height}px`);
  });

  // When a new width changes the rows of a legend, Plotly places it by the old margin, over the curves. A second pass mends that.
  const mended = new WeakSet();
  function mendLegends() {
    for (const plot of document.querySelectorAll(".js-plotly-plot")) {
      if (mended.has(plot) || !plot.on) continue;
      mended.add(plot);
      plot.on("plotly_relayout", ({ autosize }) => autosize && plot.layout.legend && Plotly.relayout(plot, { "legend.x": plot.layout.legend.x }));
    }
  }

  function enlarge(id) {
    mendLegends();
    const button = cardOf(id ?? slot)?.querySelector('[data-action="enlarge"]');
    slot = id;
    mark();
    for (const observer of [watcher, measurer]) observer.disconnect();
    for (const side of ["--above", "--warned", "--below"]) body.style.removeProperty(side);
    if (id) {
      body.append(strip);
      watcher.observe(document.querySelector(".page"), { childList: true, characterData: true, subtree: true });
      for (const node of document.querySelectorAll(".lead[data-enlarged], .enlarged-warnings, .sliders, .sidebar > .wide")) measurer.observe(node);
    }
    if (button) Object.assign(button, { ariaPressed: Boolean(id), title: id ? "Close" : "Enlarge" });
    button?.focus({ preventScroll: true });
  }

  function show() {
    body.classList.toggle("presenting", presenting());
    const [present, drawer] = ["present", "drawer"].map((name) => document.querySelector(`[data-action="${name}"]`));
    if (!present) return;
    present.ariaPressed = presenting();
    drawer.ariaExpanded = body.classList.contains("drawer");
    // With the header's settings put away, the button says what the page is of, or what else is behind it.
    const page = tailscope.get("page");
    drawer.dataset.subject = (!(presenting() && page === "/") && BEHIND[page]) || [subject.name, presenting() && subject.level].filter(Boolean).join(" · ");
  }

  function drawer(open) {
    body.classList.toggle("drawer", open);
    show();
  }

  Object.assign(tailscope.actions, {
    enlarge: (button) => enlarge(slot ? null : button.closest(".card").querySelector(".plot > [id]").id),
    present: () => (mendLegends(), tailscope.set({ present: presenting() ? "" : "on" })),
    done: () => (drawer(false), scrollTo(0, 0)),
    drawer: () => drawer(!body.classList.contains("drawer")),
  });
  let place = "";
  tailscope.onChange(() => {
    const before = place;
    place = `${tailscope.get("page")} ${tailscope.get("lesson")}`;
    if (before && before !== place) (enlarge(null), drawer(false));
    if (presenting() !== body.classList.contains("presenting")) body.classList.remove("drawer");
    if (!tailscope.dragging) show();
  });
  tailscope.onShown((shown) => shown.subject && ((subject = shown.subject), show()));
  document.addEventListener("keydown", ({ key }) => key === "Escape" && (slot ? enlarge(null) : drawer(false)));
  place = `${tailscope.get("page")} ${tailscope.get("lesson")}`;
  show();
})();
