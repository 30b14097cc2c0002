// Binds controls, links and buttons to the settings, in both directions.
(() => {
  const { config, setProps } = tailscope;
  const NUMERIC_KINDS = ["number", "slider"];
  // The server says what each form of the threshold comes to, and which pair of holdings is shown.
  const SHOWN_BY_SERVER = ["u", "fraction", "count", "first", "second"];
  const FINAL_VALUES_MS = 400; // how long after a drag its previews are given to Dash, unless an answer comes first
  const known = new Map(); // by control: the value, and the rest of the props, that Dash has for it, both as text
  const previews = new Map(); // by control: the props that it only looks as if it had
  const darkQuery = matchMedia("(prefers-color-scheme: dark)");
  let touched = null; // the number field or slider that the user last handled
  let theme = null;

  const asText = (value) => (Array.isArray(value) ? value.join(";") : String(value ?? ""));
  const wrapper = (key, kind) => document.querySelector(`[data-key="${key}"][data-kind="${kind}"]`);

  function asValue(text, kind) {
    if (kind === "list") return text.split(";").filter(Boolean);
    const isNumber = NUMERIC_KINDS.includes(kind) && text !== "" && Number.isFinite(Number(text));
    return isNumber ? Number(text) : text;
  }

  // Makes a control look as it would with these props, at a fraction of the cost. It gets them when the drag ends.
  function preview(node, kind, props) {
    previews.set(node, props);
    if (kind === "number") node.querySelector("input").value = props.value;
    if (kind === "slider") tailscope.sliders.place(node, props);
  }

  // Whether the user is typing in this control or dragging it, so that its value must be left alone.
  function isInUse(node, kind) {
    if (node !== touched) return false;
    if (kind === "number") return node.contains(document.activeElement);
    return kind === "slider" && tailscope.dragging;
  }

  // Gives a control these props, unless it has them already.
  function show(key, kind, props) {
    const node = wrapper(key, kind);
    if (!node || tailscope.turning) return;
    const inUse = isInUse(node, kind);
    if (tailscope.dragging) {
      if (inUse) previews.set(node, props);
      else preview(node, kind, props);
      return;
    }
    previews.delete(node);
    const { value, ...changes } = props;
    if (changes.step) node.dataset.step = changes.step;

    const before = known.get(node) ?? {};
    const rest = JSON.stringify(changes);
    const restDiffers = rest !== "{}" && rest !== before.rest;
    const sendsValue = value !== undefined && !inUse && (before.value !== asText(value) || changes.data);
    if (!sendsValue && !restDiffers) return;
    if (sendsValue) changes.value = value;
    known.set(node, { value: sendsValue ? asText(value) : before.value, rest: restDiffers ? rest : before.rest });
    setProps({ type: "setting", key, kind }, changes);
  }

  const isDark = () => {
    const chosen = tailscope.get("theme") === "auto" ? tailscope.remembered("theme") : tailscope.get("theme");
    return chosen ? chosen === "dark" : darkQuery.matches;
  };

  function applyTheme() {
    const scheme = isDark() ? "dark" : "light";
    document.documentElement.dataset.theme = scheme;
    if (document.querySelector("header") && theme !== scheme) {
      theme = scheme;
      setProps("provider", { forceColorScheme: scheme });
    }
  }

  // Brings the theme, the controls, the links and the title into line with the settings.
  function synchronise() {
    applyTheme();
    if (tailscope.dragging) return;
    for (const node of document.querySelectorAll("[data-key]")) {
      const { key, kind } = node.dataset;
      if (!SHOWN_BY_SERVER.includes(key)) show(key, kind, { value: asValue(tailscope.get(key), kind) });
    }
    for (const link of document.querySelectorAll("[data-route]")) {
      link.href = tailscope.url(link.dataset.route);
      const isCurrent = link.dataset.route === tailscope.get("page") && link.closest("nav");
      link.ariaCurrent = isCurrent ? "page" : null;
    }
    document.body.dataset.page = tailscope.get("page");
    document.title = `${config.routes[tailscope.get("page")] ?? "Not found"} · Tailscope`;
  }

  tailscope.onPage = () => {
    for (const node of known.keys()) if (!node.isConnected) known.delete(node);
    if (document.activeElement === document.body && theme) {
      document.querySelector('.menu [aria-current="true"]')?.focus();
    }
    synchronise();
  };
  tailscope.onChange(synchronise);
  darkQuery.addEventListener("change", applyTheme);
  applyTheme();

  tailscope.onShown((shown, current) => {
    if (shown.tidied && current) setTimeout(() => tailscope.set(shown.tidied, { tidying: true }));
    for (const [name, props] of Object.entries(shown)) {
      // The props of a control come under the name "key/kind".
      if (name.includes("/") && (current || tailscope.dragging)) show(...name.split("/"), props);
    }
  });

  // Whether a value that Dash reports is the user's doing. It also reports controls that have just appeared, and values
  // that were set from here.
  function isUsersChange(node, kind, value) {
    const knownValue = known.get(node)?.value;
    if (knownValue === asText(value)) return false;
    return NUMERIC_KINDS.includes(kind) ? node === touched : knownValue !== undefined;
  }

  // An empty setting means its default, so an emptied list is written as a lone separator.
  function asSetting(key, kind, value) {
    const text = asText(value);
    return text === "" && kind === "list" && config.defaults[key] ? ";" : text;
  }

  dash_clientside.tailscope.onControl = () => {
    for (const { id, value } of tailscope.triggered()) {
      const { key, kind } = id;
      const node = wrapper(key, kind);
      if (!isUsersChange(node, kind, value)) continue;
      known.set(node, { ...known.get(node), value: asText(value) });
      const held = key === "series" ? tailscope.heldWith(value) : {};
      setTimeout(() => tailscope.set({ ...held, [key]: asSetting(key, kind, value) }));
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
  document.addEventListener(
    "keydown",
    (event) => {
      if (event.target.closest?.('[data-kind="number"]') && event.key.startsWith("Arrow")) {
        touched = event.target.closest("[data-kind]");
      }
    },
    true,
  );
  for (const type of ["pointerup", "pointercancel"]) {
    addEventListener(type, () => {
      if (!tailscope.dragging) return;
      tailscope.dragging = false;
      tailscope.pump();
      synchronise();
      // If an answer is still to come, it brings the final values.
      setTimeout(() => {
        for (const [node, props] of previews) show(node.dataset.key, node.dataset.kind, props);
      }, FINAL_VALUES_MS);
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
