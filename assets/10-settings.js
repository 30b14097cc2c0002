// The settings, which live in the URL. Dash loads the scripts of this folder in order of their names.
window.tailscope = (() => {
  const config = JSON.parse(document.getElementById("tailscope-config").textContent);
  const FORMS_OF_THRESHOLD = ["u", "fraction", "count"];
  // Changing the setting on the left makes those on the right meaningless.
  const RESETS = {
    series: [
      "start",
      "end",
      "u",
      "count",
      "test_start",
      "test_end",
      "grid_end",
      "stress_loss",
      "period",
      "limit",
      "first",
      "second",
    ],
    source: ["u", "grid_end", "stress_loss"],
    level: ["desk_level"],
    periods: ["period"],
    block: ["calendar"],
  };
  const SAME_STEP_MS = 1000; // changes to one setting that come closer together are one step for Back
  const URL_DELAY_MS = 120; // how long such a run must pause before the URL follows
  const listeners = [];
  const transient = { library: remembered("library") ?? "" };
  let values = {};
  let written = { keys: "", time: 0, timer: 0 }; // the last change to the URL

  function remembered(name) {
    try {
      return localStorage.getItem(`tailscope-1-${name}`);
    } catch {
      return null; // storage is switched off
    }
  }

  function remember(name, value) {
    try {
      localStorage.setItem(`tailscope-1-${name}`, value);
    } catch {
      // then it lasts until the page is closed
    }
  }

  function readUrl() {
    const known = (key) => Object.hasOwn(config.defaults, key) && !config.transient.includes(key);
    values = Object.fromEntries([...new URLSearchParams(location.search)].filter(([key]) => known(key)));
    transient.page = "/" + location.pathname.slice(config.prefix.length).replace(/\/$/, "");

    // A link to a tab that has become a page leads to that page.
    const { page, key, value, to } = config.moved;
    if (values[key] !== value) return;
    delete values[key];
    if (transient.page === page) transient.page = to;
    history.replaceState(null, "", url());
  }

  function url(page = transient.page) {
    // These three signs are safe in a query, and a link reads better with them.
    const query = new URLSearchParams(values).toString().replace(/%3A/g, ":").replace(/%2C/g, ",").replace(/%7E/g, "~");
    return config.prefix + page.slice(1) + (query ? `?${query}` : "");
  }

  // A run of changes to one setting, such as a drag, is one step for Back.
  // Browsers also limit how often a URL may change.
  function writeUrl(keys) {
    clearTimeout(written.timer);
    const sameSetting = keys === written.keys && keys !== "page";
    if (sameSetting && (tailscope.dragging || Date.now() - written.time < SAME_STEP_MS)) {
      written.timer = setTimeout(() => history.replaceState(null, "", url()), URL_DELAY_MS);
    } else {
      history.pushState(null, "", url());
    }
    written = { ...written, keys, time: Date.now() };
  }

  const pageDefault = (key) => config.pageDefaults[transient.page]?.[key];
  const defaultOf = (key) => pageDefault(key) ?? tailscope.seriesType.defaults[key] ?? config.defaults[key];
  const given = (key) => transient[key] ?? values[key];
  const get = (key) => given(key) ?? defaultOf(key);

  // Lists the settings that are cleared when this one is given this value.
  function clearedBy(key, value, keeping) {
    if (FORMS_OF_THRESHOLD.includes(key)) return FORMS_OF_THRESHOLD;
    if (keeping || value === get(key)) return [];
    return RESETS[key] ?? [];
  }

  // Changes settings, and tells the listeners. An empty value means the default.
  //
  // With `tidying`, the changes say the same as what was typed, and are no step for Back. With `keeping`, a new
  // series is the same one edited or updated, and resets nothing.
  function set(changes, { tidying = false, keeping = false } = {}) {
    const before = url() + transient.library;
    const cleared = {};
    for (const [key, value] of Object.entries(changes)) {
      for (const other of clearedBy(key, value, keeping)) cleared[other] = "";
    }
    for (const [key, value] of Object.entries({ ...cleared, ...changes })) {
      if (config.transient.includes(key)) transient[key] = value;
      else if (value === "" || (value === defaultOf(key) && !pageDefault(key))) delete values[key];
      else values[key] = value;
    }
    if ("library" in changes) remember("library", transient.library);
    if (url() + transient.library === before) return;
    if (tidying) history.replaceState(null, "", url());
    else writeUrl(Object.keys(changes).join());
    listeners.forEach((listener) => listener());
  }

  // Inside a Dash callback, lists the id and the value of each control that set it off. Dash names one "{id}.prop".
  function triggered() {
    const controls = window.dash_clientside.callback_context.triggered.filter((entry) => entry.prop_id.startsWith("{"));
    return controls.map(({ prop_id: name, value }) => ({
      id: JSON.parse(name.slice(0, name.lastIndexOf("."))),
      value,
    }));
  }

  readUrl();
  addEventListener("pointerdown", () => (written.keys = ""), true); // each drag is a step of its own
  addEventListener("popstate", () => {
    clearTimeout(written.timer);
    written.keys = "";
    readUrl();
    listeners.forEach((listener) => listener());
  });

  return {
    config,
    get,
    given,
    set,
    url,
    remember,
    remembered,
    triggered,
    all: () => ({ ...values, ...transient }),
    onChange: (listener) => listeners.push(listener),
    // The type of series that the page was built for. Some settings have other defaults under it.
    seriesType: { defaults: {} },
    dragging: false,
    // True while one page replaces another. The old components are then on screen, but Dash has dropped them.
    turning: false,
    actions: {},
    setProps: (id, props) => window.dash_clientside.set_props(id, props),
    fromBase64: (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)),
    element(tag, properties = {}, ...children) {
      const node = Object.assign(document.createElement(tag), properties);
      node.append(...children);
      return node;
    },
  };
})();

window.dash_clientside = { ...window.dash_clientside, tailscope: {} };
