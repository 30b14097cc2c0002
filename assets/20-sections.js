// Keeps each visible section up to date with the settings. One request a section is in flight at a time, and only the
// latest settings are sent next: a callback that is triggered faster than it answers would never paint.
(() => {
  const { config, element, setProps } = tailscope;
  const client = Array.from(crypto.getRandomValues(new Uint32Array(4)), (part) => part.toString(36)).join("");
  const RETRY_MS = 1200;
  const FOLLOWER_MS = 450; // the least time between redraws of a rolling model during a drag
  const PATIENCE_MS = 60000;
  const sections = Object.fromEntries(Object.keys(config.sections).map((name) => [name, {}]));
  const regions = new Map();
  let frames = new WeakMap();
  const untold = new Map();
  const shownListeners = [];
  let tickets = 0;
  let started = false;
  let offline = false;
  let following = null;

  const statusOf = (name) => document.querySelector(`[data-status="${name}"]`);
  const regionsOf = (name) => [...document.querySelectorAll(`[data-section="${name}"]`)];
  const settingsOf = (name) => Object.fromEntries(config.sections[name].keys.map((key) => [key, tailscope.get(key)]));
  const displayed = (node) => node && !node.closest("details:not([open])") && (node.parentElement.closest(".grid, .stack, header, .page")?.getClientRects().length ?? 0) > 0;

  function inViewport(name) {
    return regionsOf(name).some((region) =>
      [...region.children].some((child) => {
        const box = child.getBoundingClientRect();
        return box.bottom > 0 && box.top < innerHeight - 40;
      }),
    );
  }

  function showStatus(name, kind, message = "", progress = null, button = null) {
    const node = statusOf(name);
    if (!node || (kind === "done" && node.dataset.kind === "done")) return;
    const stale = regionsOf(name).some((region) => region.children.length) && ["error", "cancelled"].includes(kind);
    for (const region of regionsOf(name)) region.dataset.state = kind;
    node.dataset.floating = kind === "running" && regionsOf(name).some((region) => region.children.length);
    if (kind === "running" && node.dataset.kind === "running") {
      node.querySelector("span").textContent = message;
      if (progress) node.querySelector("progress").value = progress;
      return;
    }
    node.dataset.kind = kind;
    node.replaceChildren();
    if (!message) return;
    node.append(element("span", { textContent: message + (stale ? " What is shown is the last good result." : "") }));
    if (kind === "running") node.append(element("progress", { ariaLabel: "Progress", ...(progress ? { value: progress } : {}) }));
    if (button) node.append(element("button", { className: "button", textContent: button[0], onclick: button[1] }));
  }

  function showProgress(name, progress, message = "Computing…") {
    showStatus(name, "running", message, progress, config.sections[name].job ? ["Cancel", () => cancel(name)] : null);
  }

  function stopJob(name) {
    navigator.sendBeacon(`${config.prefix}api/cancel?client=${client}${name ? `&section=${name}` : ""}`);
  }

  function cancel(name) {
    sections[name] = { settled: sections[name].sent };
    stopJob(name);
    const again = () => {
      sections[name] = {};
      pump();
    };
    showStatus(name, name === "export" ? "done" : "cancelled", name === "export" ? "" : "Cancelled.", null, ["Compute", again]);
  }

  function send(name, settings) {
    const section = sections[name];
    Object.assign(section, { ticket: String(++tickets), sent: JSON.stringify(settings), sentAt: Date.now() });
    section.since ??= Date.now();
    const request = { section: name, client, ticket: section.ticket, settings: name === "page" ? tailscope.all() : settings };
    if (tailscope.dragging || untold.size) callDirectly(request);
    else setProps({ type: "request", section: name }, { data: request });
  }

  // The same callback, without the renderer, whose bookkeeping costs more than the answer and its drawing together.
  async function callDirectly(request) {
    const store = (type) => ({ id: { section: request.section, type }, property: "data" });
    const body = { output: '{"section":["MATCH"],"type":"reply"}.data', outputs: store("reply"), inputs: [{ ...store("request"), value: request }], changedPropIds: [] };
    const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
    const response = await fetch(`${config.prefix}_dash-update-component`, options);
    if (response.status !== 200) return;
    const reply = Object.values((await response.json()).response)[0].data;
    // At most one answer a frame, so that answers cannot crowd out their own painting.
    if (document.hidden) receive(reply);
    else requestAnimationFrame(() => receive(reply));
  }

  function pump() {
    if (!started) return;
    const turning = tailscope.turning || sections.page.settled !== JSON.stringify(settingsOf("page"));
    let busy = turning || tailscope.dragging;
    // What is on screen is looked up once a drag, since each look makes the browser lay the page out.
    following = tailscope.dragging ? (following ?? Object.keys(sections).filter((name) => config.sections[name].live && inViewport(name))) : null;
    for (const [name, section] of Object.entries(sections)) {
      if ((turning && name !== "page") || (following && !following.includes(name))) continue;
      const settings = name === "export" ? section.wanted : settingsOf(name);
      if (!settings || !(name === "page" || following || displayed(statusOf(name)))) {
        if (section.polling) {
          stopJob(name);
          sections[name] = {};
        }
        continue;
      }
      if (section.ticket && Date.now() - section.sentAt > PATIENCE_MS) section.ticket = null;
      const outdated = section.settled !== JSON.stringify(settings);
      busy ||= outdated || Boolean(section.ticket);
      if (section.ticket && !section.polling && !section.retryAt && name !== "header" && !following && Date.now() - section.since > 500) showProgress(name, null);
      if (section.ticket || !outdated || offline || Date.now() < section.retryAt) continue;
      if (following && config.sections[name].job && Date.now() - section.sentAt < FOLLOWER_MS) continue;
      send(name, settings);
    }
    if (!busy && untold.size) tellDash();
    if (document.body.dataset.busy !== String(busy)) document.body.dataset.busy = busy;
  }

  // A component with an id is a slot. If only slots differ from what is there, only they are updated.
  function outline(tree, slots) {
    return JSON.stringify(tree, (_key, node) => {
      if (typeof node?.props?.id !== "string") return node;
      slots.set(node.props.id, node.props);
      return [node.type, node.props.id];
    });
  }

  function fill(id, tree) {
    if (!document.getElementById(id)) return;
    const slots = new Map();
    const shape = id === "page-main" ? Math.random() : outline(tree, slots);
    const texts = new Map([...slots].map(([slot, props]) => [slot, JSON.stringify(props)]));
    const before = regions.get(id);
    regions.set(id, { shape, texts });
    if (before?.shape !== shape) {
      tellDash();
      return setProps(id, { children: tree });
    }
    for (const [slot, { id: _, ...props }] of slots) {
      if (before.texts.get(slot) !== texts.get(slot)) update(slot, props.figure ? { figure: props.figure } : props);
    }
  }

  // Axes, labels and legend are most of a redraw's cost, so when only the points have moved, only they are drawn.
  function redraw(plot, { data, layout }) {
    const frame = JSON.stringify([layout, data.map((trace) => trace.name)]);
    const same = frames.get(plot) === frame && data.every((trace) => trace.type === "scatter");
    frames.set(plot, frame);
    if (!same) return Plotly.react(plot, data, { ...layout, autosize: true });
    const instantly = { mode: "immediate", transition: { duration: 0 }, frame: { duration: 0, redraw: false } };
    return Plotly.animate(plot, { data: data.map(({ x, y }) => ({ x, y })) }, instantly).catch(() => {}); // overtaken by the next
  }

  // Every change through Dash wakes every component, and a graph is then drawn twice. So during a drag, text and
  // figures go straight to the page, and Dash is told of the text once all is quiet. A graph reads its own state back.
  function update(slot, props) {
    const node = (tailscope.dragging || untold.has(slot)) && document.getElementById(slot);
    const plot = node && props.figure && node.querySelector(".js-plotly-plot");
    if (plot?._fullLayout) redraw(plot, props.figure);
    else if (typeof props.children === "string" && node?.firstChild?.nodeType === Node.TEXT_NODE) node.firstChild.nodeValue = props.children;
    else return untold.delete(slot), setProps(slot, props);
    untold.set(slot, plot ? null : props);
  }

  function tellDash() {
    for (const [slot, props] of untold) if (props) setProps(slot, props);
    untold.clear();
    frames = new WeakMap();
  }

  function turnPage(tree) {
    for (const [name, section] of Object.entries(sections)) {
      if (section.polling) stopJob(name);
      if (name !== "page") sections[name] = {};
    }
    // Emptied first, so that nothing of the old page is taken over by a component in the same place.
    tailscope.turning = true;
    setProps("page-main", { children: [] });
    regions.clear();
    untold.clear();
    const mount = () => {
      if (document.getElementById("page-main").children.length) return setTimeout(mount, 5);
      fill("page-main", tree);
      scrollTo(0, 0);
      const ready = () => {
        if (!document.getElementById("main")) return setTimeout(ready, 5);
        sections.page = { settled: sections.page.sent };
        tailscope.turning = false;
        tailscope.onPage();
        pump();
      };
      ready();
    };
    mount();
  }

  function receive(reply) {
    const name = reply?.section;
    const section = sections[name];
    if (!section || section.ticket !== reply.ticket) return;
    section.polling = reply.state === "running";
    if (name === "page" && reply.state === "done") {
      section.ticket = "mounting";
      showStatus(name, "done");
      return turnPage(reply.regions["page-main"]);
    }
    section.ticket = null;
    if (section.polling) {
      section.settled = null;
      if (!tailscope.dragging) showProgress(name, reply.progress, reply.message);
      return pump();
    }
    const current = section.sent === JSON.stringify(settingsOf(name));
    const waiting = reply.state === "waiting";
    Object.assign(section, { settled: waiting ? null : section.sent, since: null, retryAt: waiting ? Date.now() + RETRY_MS : 0 });
    if (!waiting) section.wanted = null;
    if (tailscope.dragging) pump(); // the server works on the next position while this one is drawn
    for (const [id, tree] of Object.entries(reply.regions ?? {})) fill(id, tree);
    shownListeners.forEach((listener) => listener(reply.shown ?? {}, current));
    if (reply.download) tailscope.save(reply.download.name, Uint8Array.from(atob(reply.download.base64), (letter) => letter.charCodeAt(0)));
    // A cause that several sections share is told once, by the first.
    const told = reply.message && [...document.querySelectorAll(".status span")].some((span) => span.parentElement !== statusOf(name) && displayed(span.parentElement) && span.textContent.startsWith(reply.message));
    const repeated = told && statusOf(name)?.previousElementSibling?.tagName !== "H1";
    showStatus(name, waiting && reply.regions ? "interim" : reply.state, repeated ? "" : reply.message);
    pump();
  }

  // Dash tells nobody when a callback's request fails, so the gate would stay shut. Watch its requests instead.
  const plainFetch = window.fetch;
  window.fetch = async (resource, options) => {
    if (!String(resource).includes("_dash-update-component")) return plainFetch(resource, options);
    const response = await plainFetch(resource, options).catch(() => null);
    if (response?.ok) return response;
    const { section, ticket } = JSON.parse(options.body).inputs[0].value;
    if (response && response.status < 500) {
      receive({ section, ticket, state: "error", message: `The server refused: ${(await response.text()).slice(0, 200)}` });
    } else {
      if (sections[section].ticket === ticket) Object.assign(sections[section], { ticket: null, since: null });
      reconnect();
    }
    return new Response(null, { status: 204 });
  };

  async function reconnect() {
    if (offline) return;
    offline = true;
    const notice = tailscope.message("The connection to the server is lost. Trying again…", { sticky: true });
    do await new Promise((resolve) => setTimeout(resolve, 1000));
    while (!(await plainFetch(`${config.prefix}health`).catch(() => null))?.ok);
    notice.remove();
    offline = false;
    pump();
  }

  tailscope.pump = pump;
  tailscope.onShown = (listener) => shownListeners.push(listener);
  tailscope.startExport = (kind) => {
    sections.export = { wanted: { ...tailscope.all(), export: kind } };
    pump();
  };
  tailscope.onChange(() => {
    for (const section of Object.values(sections)) section.retryAt &&= 1;
    pump();
  });
  addEventListener("pagehide", () => Object.values(sections).some((section) => section.ticket) && stopJob());
  Object.assign(dash_clientside.tailscope, {
    onReply(replies) {
      setTimeout(() => replies.forEach(receive));
    },
    onBoot() {
      started = true;
      setTimeout(pump);
      setInterval(pump, 100);
    },
  });
})();
