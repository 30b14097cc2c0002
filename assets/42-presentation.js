// The presentation mode, and a chart enlarged to the whole window.
//
// The stylesheet does the enlarging. The chart stays where it is in the page, and so stays live and draggable.
(() => {
  const { body } = document;
  // What each page keeps behind the button that opens the settings.
  const BEHIND = { "/": "position, report", "/learn": "lessons", "/book": "holdings", "/validate": "file, report" };
  let slot = null; // the id of the chart that is enlarged
  let subject = {}; // the name and the level of what the page is of

  const cardOf = (id) => document.getElementById(id)?.closest(".card");
  const leadOf = (card) =>
    card.parentElement.querySelector(".lead") ?? document.querySelector("main > .region > .lead");
  const presenting = () => tailscope.get("present") === "on";

  // The warnings stand in several places, the sidebar among them, so they are copied to one strip under the sentence.
  const strip = Object.assign(document.createElement("div"), {
    className: "enlarged-warnings",
    role: "status",
    tabIndex: 0,
  });
  function copyWarnings(parts) {
    const sections = new Set(parts.map((node) => node?.closest("[data-section]")?.dataset.section));
    const items = [...document.querySelectorAll("[data-section] .notes:is(.warn, .bad) li")];
    const warnings = items.filter((item) => sections.has(item.closest("[data-section]").dataset.section));
    const texts = warnings.map((item) => `▲ ${item.textContent}`);
    const text = [...new Set(texts)].join("\n");
    if (strip.textContent !== text) strip.textContent = text;
  }

  // Marks the enlarged card, and the sentence that stays in view with it, for the stylesheet.
  // A new result may replace the card, so it is found again by its slot.
  function mark() {
    const card = cardOf(slot);
    const lead = card ? leadOf(card) : null;
    for (const node of document.querySelectorAll("[data-enlarged]")) {
      if (node !== card && node !== lead) delete node.dataset.enlarged;
    }
    for (const node of [card, lead]) {
      if (node && !node.dataset.enlarged) node.dataset.enlarged = true;
    }
    body.classList.toggle("enlarged", Boolean(card));
    copyWarnings([card, lead]);
    if (!card) slot = null;
  }
  const watcher = new MutationObserver(mark);

  // Names the CSS variable that holds this node's height.
  function sideOf(node) {
    if (node === strip) return "--warned";
    return node.matches(".lead") ? "--above" : "--below";
  }
  // The sentence, the warnings and the sliders wrap as they need, and the chart has the rest.
  const measurer = new ResizeObserver((entries) => {
    for (const { target } of entries) {
      body.style.setProperty(sideOf(target), `${target.getBoundingClientRect().height}px`);
    }
  });

  // When a new width changes the rows of a legend, Plotly places it by the old margin, over the curves.
  // A second pass mends that.
  const mended = new WeakSet();
  function mendLegends() {
    for (const plot of document.querySelectorAll(".js-plotly-plot")) {
      if (mended.has(plot) || !plot.on) continue;
      mended.add(plot);
      plot.on("plotly_relayout", ({ autosize }) => {
        if (autosize && plot.layout.legend) Plotly.relayout(plot, { "legend.x": plot.layout.legend.x });
      });
    }
  }

  // Enlarges the chart with this id, or with null puts the enlarged one back.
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
      const around = document.querySelectorAll(".lead[data-enlarged], .enlarged-warnings, .sliders, .sidebar > .wide");
      for (const node of around) measurer.observe(node);
    }
    if (button) Object.assign(button, { ariaPressed: Boolean(id), title: id ? "Close" : "Enlarge" });
    button?.focus({ preventScroll: true });
  }

  // With the header's settings put away, their button says what the page is of, or what else is behind it.
  function drawerLabel() {
    const page = tailscope.get("page");
    const presentsOverview = presenting() && page === "/";
    if (BEHIND[page] && !presentsOverview) return BEHIND[page];
    const words = presenting() ? [subject.name, subject.level] : [subject.name];
    return words.filter(Boolean).join(" · ");
  }

  // Brings the page and the header's two buttons into line with the mode.
  function show() {
    body.classList.toggle("presenting", presenting());
    const presentButton = document.querySelector('[data-action="present"]');
    if (!presentButton) return;
    presentButton.ariaPressed = presenting();
    const drawerButton = document.querySelector('[data-action="drawer"]');
    drawerButton.ariaExpanded = body.classList.contains("drawer");
    drawerButton.dataset.subject = drawerLabel();
  }

  function setDrawer(open) {
    body.classList.toggle("drawer", open);
    show();
  }

  Object.assign(tailscope.actions, {
    enlarge(button) {
      enlarge(slot ? null : button.closest(".card").querySelector(".plot > [id]").id);
    },
    present() {
      mendLegends();
      tailscope.set({ present: presenting() ? "" : "on" });
    },
    done() {
      setDrawer(false);
      scrollTo(0, 0);
    },
    drawer() {
      setDrawer(!body.classList.contains("drawer"));
    },
  });

  const currentPlace = () => `${tailscope.get("page")} ${tailscope.get("lesson")}`;
  let place = currentPlace();
  tailscope.onChange(() => {
    if (place !== currentPlace()) {
      place = currentPlace();
      enlarge(null);
      setDrawer(false);
    }
    if (presenting() !== body.classList.contains("presenting")) body.classList.remove("drawer");
    if (!tailscope.dragging) show();
  });
  tailscope.onShown((shown) => {
    if (!shown.subject) return;
    subject = shown.subject;
    show();
  });
  document.addEventListener("keydown", ({ key }) => {
    if (key !== "Escape") return;
    if (slot) enlarge(null);
    else setDrawer(false);
  });
  show();
})();
