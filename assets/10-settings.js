// The settings, which live in the URL. Dash loads the scripts of this folder in order of their names.
window.tailscope = (() => {
  const config = JSON.parse(document.getElementById("tailscope-config").textContent);
  const FORMS_OF_THRESHOLD = ["u", "fraction", "count"];
  // Changing the setting on the left makes those on the right meaningless.
  const RESETS = {
    series: ["start", "end", "u", "count", "test_start", "test_end", "grid_end", "stress_loss", "period", "limit", "first", "second"],
    source: ["u", "grid_end", "stress_loss"],
    level: ["desk_level"],
    periods: ["period"],
    block: ["calendar"],
  };
  const listeners = [];
  const transient = { library: remembered("library") ?? "" };
  let values = {};
  let written = { keys: "", at: 0, timer: 0 };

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
    const { page, key, value, to } = config.moved;
    if (values[key] !== value) return;
    delete values[key];
    if (transient.page === page) transient.page = to;
    history.replaceState(null, "", url());
  }

  function url(page = transient.page) {
    const query = new URLSearchParams(values).toString().replace(/%3A/g, ":").replace(/%2C/g, ",").replace(/%7E/g, "~");
    return config.prefix + page.slice(1) + (query ? `?${query}` : "");
  }

  // A run of changes to one setting, such as a drag, is one step for Back. Browsers also limit how often a URL may change.
  function writeUrl(keys) {
    clearTimeout(written.timer);
    if (keys === written.keys && (tailscope.dragging || Date.now() - written.at < 1000) && keys !== "page") {
      written.timer = setTimeout(() => history.replaceState(null, "", url()), 120);
    } else {
      history.pushState(null, "", url());
    }
    written = { ...written, keys, at: Date.now() };
  }

  const ofPage = (key) => config.pageDefaults[transient.page]?.[key];
  const usual = (key) => ofPage(key) ?? tailscope.seriesType.defaults[key] ?? config.defaults[key];
  const given = (key) => transient[key] ?? values[key];
  const get = (key) => given(key) ?? usual(key);

  // With `tidying`, the changes say the same as what was typed, and are no step for Back. With `keeping`, a new
  // series is the same one edited or updated, and resets nothing.
  function set(changes, { tidying = false, keeping = false } = {}) {
    const before = url() + transient.library;
    const next = {};
    for (const [key, value] of Object.entries(changes)) {
      const stale = FORMS_OF_THRESHOLD.includes(key) ? FORMS_OF_THRESHOLD : !keeping && value !== get(key) && RESETS[key];
      for (const other of stale || []) next[other] = "";
    }
    for (const [key, value] of Object.entries({ ...next, ...changes })) {
      if (config.transient.includes(key)) transient[key] = value;
      else if (value === "" || (value === usual(key) && !ofPage(key))) delete values[key];
      else values[key] = value;
    }
    if ("library" in changes) remember("library", transient.library);
    if (url() + transient.library === before) return;
    if (tidying) history.replaceState(null, "", url());
    else writeUrl(Object.keys(changes).join());
    listeners.forEach((listener) => listener());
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
    all: () => ({ ...values, ...transient }),
    onChange: (listener) => listeners.push(listener),
    // What sort of series the page was built for. Some settings have other defaults under it.
    seriesType: { defaults: {} },
    dragging: false,
    // True while one page replaces another. The old components are then on screen, but Dash has dropped them.
    turning: false,
    actions: {},
    setProps: (id, props) => window.dash_clientside.set_props(id, props),
    element(tag, properties = {}, ...children) {
      const node = Object.assign(document.createElement(tag), properties);
      node.append(...children);
      return node;
    },
  };
})();

window.dash_clientside = { ...window.dash_clientside, tailscope: {} };
