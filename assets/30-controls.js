// Binds controls, links and buttons to the settings, in both directions.
(() => {
  const { config, setProps } = tailscope;
  const known = new Map();
  const previews = new Map();
  const darkQuery = matchMedia("(prefers-color-scheme: dark)");
  let touched = null;
  let theme = null;

  const asText = (value) => (Array.isArray(value) ? value.join(";") : String(value ?? ""));
  const wrapper = (key, kind) => document.querySelector(`[data-key="${key}"][data-kind="${kind}"]`);

  function asValue(text, kind) {
    if (kind === "list") return text.split(";").filter(Boolean);
    return ["number", "slider"].includes(kind) && text !== "" && Number.isFinite(Number(text)) ? Number(text) : text;
  }

  // What a control would look like with these props, at a fraction of the cost. It gets them when the drag ends.
  function preview(node, kind, props) {
    previews.set(node, props);
    if (kind === "number") node.querySelector("input").value = props.value;
    if (kind === "slider") tailscope.sliders.place(node, props);
  }

  function show(key, kind, props) {
    const node = wrapper(key, kind);
    if (!node || tailscope.turning) return;
    const { value, ...changes } = props;
    const inUse = node === touched && (kind === "number" ? node.contains(document.activeElement) : kind === "slider" && tailscope.dragging);
    if (tailscope.dragging) return inUse ? previews.set(node, props) : preview(node, kind, props);
    previews.delete(node);
    if (changes.step) node.dataset.step = changes.step;
    const rest = JSON.stringify(changes);
    if (value !== undefined && !inUse && (known.get(node)?.value !== asText(value) || changes.data)) changes.value = value;
    if (!("value" in changes) && [known.get(node)?.rest, "{}"].includes(rest)) return;
    known.set(node, { value: "value" in changes ? asText(value) : known.get(node)?.value, rest: rest === "{}" ? known.get(node)?.rest : rest });
    setProps({ type: "setting", key, kind }, changes);
  }

  const isDark = () => {
    const chosen = tailscope.get("theme") === "auto" ? tailscope.remembered("theme") : tailscope.get("theme");
    return chosen ? chosen === "dark" : darkQuery.matches;
  };

  function applyTheme() {
    const scheme = (document.documentElement.dataset.theme = isDark() ? "dark" : "light");
    if (document.querySelector("header") && theme !== scheme) setProps("provider", { forceColorScheme: (theme = scheme) });
  }

  function synchronise() {
    applyTheme();
    if (tailscope.dragging) return;
    for (const node of document.querySelectorAll("[data-key]")) {
      const { key, kind } = node.dataset;
      // The server says what each form of the threshold comes to, and which pair of holdings is shown.
      if (!["u", "fraction", "count", "first", "second"].includes(key)) show(key, kind, { value: asValue(tailscope.get(key), kind) });
    }
    for (const link of document.querySelectorAll("[data-route]")) {
      link.href = tailscope.url(link.dataset.route);
      link.ariaCurrent = link.dataset.route === tailscope.get("page") && link.closest("nav") ? "page" : null;
    }
    document.body.dataset.page = tailscope.get("page");
    document.title = `${config.routes[tailscope.get("page")] ?? "Not found"} · Tailscope`;
  }

  tailscope.onPage = () => {
    for (const node of known.keys()) if (!node.isConnected) known.delete(node);
    if (document.activeElement === document.body && theme) document.querySelector('.menu [aria-current="true"]')?.focus();
    synchronise();
  };
  tailscope.onChange(synchronise);
  darkQuery.addEventListener("change", applyTheme);
  applyTheme();

  tailscope.onShown((shown, current) => {
    if (shown.tidied && current) setTimeout(() => tailscope.set(shown.tidied, { tidying: true }));
    for (const [name, props] of Object.entries(shown)) {
      if (name.includes("/") && (current || tailscope.dragging)) show(...name.split("/"), props);
    }
  });

  dash_clientside.tailscope.onControl = () => {
    const { triggered } = dash_clientside.callback_context;
    for (const { prop_id: name, value } of triggered.filter((entry) => entry.prop_id.startsWith("{"))) {
      const { key, kind } = JSON.parse(name.slice(0, name.lastIndexOf(".")));
      const node = wrapper(key, kind);
      // Dash also reports controls that have just appeared, and values that were set from here.
      const mine = known.get(node)?.value;
      if (mine === asText(value) || (["number", "slider"].includes(kind) ? node !== touched : mine === undefined)) continue;
      known.set(node, { ...known.get(node), value: asText(value) });
      const held = key === "series" ? tailscope.heldWith(value) : {};
      // An empty setting means its default, so an emptied list is written as a lone separator.
      setTimeout(() => tailscope.set({ ...held, [key]: asText(value) || (kind === "list" && config.defaults[key] ? ";" : "") }));
    }
  };

  for (const type of ["focusin", "pointerdown", "input"]) {
    document.addEventListener(
      type,
      (event) => {
        const node = event.target.closest?.('[data-kind="number"], [data-kind="slider"]');
        // Text that is typed and then left is reported a moment later, so only another such control takes over.
        if (node && (type !== "focusin" || node.dataset.kind === "slider")) touched = node;
      },
      true,
    );
  }
  document.addEventListener("keydown", (event) => (touched = event.target.closest?.('[data-kind="number"]') && event.key.startsWith("Arrow") ? event.target.closest("[data-kind]") : touched), true);
  for (const type of ["pointerup", "pointercancel"]) {
    addEventListener(type, () => {
      if (!tailscope.dragging) return;
      tailscope.dragging = false;
      tailscope.pump();
      synchronise();
      // If an answer is still to come, it brings the final values.
      setTimeout(() => {
        for (const [node, props] of previews) show(node.dataset.key, node.dataset.kind, props);
      }, 400);
    });
  }

  tailscope.actions.theme = () => {
    const scheme = isDark() ? "light" : "dark";
    tailscope.remember("theme", scheme);
    tailscope.set({ theme: scheme });
  };

  document.addEventListener("click", (event) => {
    const target = event.target.closest("[data-route], [data-set], [data-action], [data-export], .skip");
    if (!target || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    const { route, set, action } = target.dataset;
    if (route) tailscope.set({ page: route });
    else if (set) tailscope.set(JSON.parse(set));
    else if (action) tailscope.actions[action](target);
    else if (target.dataset.export) tailscope.startExport(target.dataset.export);
    else document.getElementById("main")?.focus();
  });
})();
