// Keeps each visible section up to date with the settings. One request a section is in flight at a time, and only the
// latest settings are sent next: a callback that is triggered faster than it answers would never paint.
//
// During a drag, a section plays its film if it has one, and asks for its exact figures when the pointer rests.
(() => {
  const { config, connection, films, slots, status, setProps } = tailscope;
  const RETRY_MS = 1200;
  const REST_MS = 250;
  const QUIET_MS = 1000; // after a change, before Dash is told what a drag has drawn
  const FOLLOWER_MS = 450; // the least time between a rolling model's requests during a drag
  const OVERDUE_MS = 1500; // then the connection is checked
  const DROPPED_MS = 5000; // then the request is sent again, by the route that tells of a failure
  const sections = Object.fromEntries(Object.keys(config.sections).map((name) => [name, {}]));
  const shownListeners = [];
  let tickets = 0;
  let started = false;
  let changedAt = 0;
  let following = null;
  let painting = 0;

  // Defaults are left to the server, which knows a new series' own before the browser does.
  const settingsOf = (name) => Object.fromEntries(config.sections[name].keys.map((key) => [key, tailscope.given(key) ?? ""]));
  const tellShown = (shown, current, playing = false) => shownListeners.forEach((listener) => listener(shown ?? {}, current, playing));

  function showProgress(name, progress, message = "Computing…") {
    status.show(name, "running", message, progress, config.sections[name].job ? ["Cancel", () => cancel(name)] : null);
  }

  function cancel(name) {
    sections[name] = { settled: sections[name].sent };
    connection.stopJob(name);
    const again = () => {
      sections[name] = {};
      pump();
    };
    if (name === "export") status.show(name, "done");
    else status.show(name, "cancelled", "Cancelled.", null, ["Compute", again]);
  }

  function send(name, settings) {
    const section = sections[name];
    const request = { section: name, ticket: String(++tickets), settings: name === "page" ? tailscope.all() : settings };
    Object.assign(section, { ticket: request.ticket, sent: JSON.stringify(settings), sentAt: Date.now(), withDash: null });
    section.since ??= Date.now();
    if (tailscope.dragging || section.dropped || config.sections[name].direct) askDirectly(request);
    else connection.askDash((section.withDash = request));
  }

  async function askDirectly(request) {
    const reply = await connection.ask(request);
    // At most one answer a frame, so that answers cannot crowd out their own painting.
    if (document.hidden) receive(reply);
    else requestAnimationFrame(() => receive(reply));
  }

  function watch(section) {
    const waited = Date.now() - section.sentAt;
    if (waited > OVERDUE_MS) connection.check();
    if (waited < DROPPED_MS) return;
    askDirectly(section.withDash);
    Object.assign(section, { withDash: null, dropped: true });
  }

  // Whether the section's film has a frame for the settings. It is painted with the browser's next.
  function play(name) {
    const frame = films.frameOf(name);
    if (frame && frame !== sections[name].frame) {
      Object.assign(sections[name], { frame, unpainted: true, settled: null, playedAt: Date.now() });
      painting ||= requestAnimationFrame(paint);
    }
    return Boolean(frame);
  }

  function paint() {
    painting = 0;
    for (const [name, section] of Object.entries(sections).filter(([, one]) => one.unpainted)) {
      const { frame } = section;
      section.unpainted = false;
      if (frame.slots) slots.paint(frame.slots, frame.pool);
      if (frame.shown) tellShown(frame.shown, false, true);
      status.show(name, frame.slots ? "done" : "error", frame.message);
    }
  }

  // Gives whether the section is still short of its answer.
  function advance(name, section, settings) {
    const outdated = section.settled !== JSON.stringify(settings);
    if (following && outdated && play(name) && Date.now() - changedAt < REST_MS) return true;
    if (outdated && connection.isLost()) {
      if (status.of(name)?.dataset.kind !== "waiting" && !(following && section.frame)) status.show(name, "waiting");
      return true;
    }
    if (section.ticket) {
      if (section.withDash) watch(section);
      // A drag is not interrupted to say so, unless it would otherwise seem to have answered.
      const explained = section.retryAt || name === "header" || (following ? films.frameOf(name) : section.polling);
      if (!explained && Date.now() - section.since > (following ? 1000 : 500)) showProgress(name, null);
      return true;
    }
    if (!outdated) {
      if (!following) films.prepare(name);
      return false;
    }
    const leader = config.sections[name].after;
    if (leader && sections[leader].settled !== JSON.stringify(settingsOf(leader))) {
      if (section.polling) connection.stopJob(name);
      section.polling = false;
      if (status.of(name)?.dataset.kind !== "waiting") status.show(name, "waiting");
      return true;
    }
    const held = following && config.sections[name].job && Date.now() - section.sentAt < FOLLOWER_MS;
    if (!(held || Date.now() < section.retryAt)) send(name, settings);
    return true;
  }

  function pump() {
    if (!started) return;
    const turning = tailscope.turning || sections.page.settled !== JSON.stringify(settingsOf("page"));
    let busy = turning || tailscope.dragging || tailscope.posting > 0;
    // What is on screen is looked up once a drag, since each look makes the browser lay the page out.
    if (!tailscope.dragging) following = null;
    else following ??= Object.keys(sections).filter((name) => config.sections[name].live && status.inViewport(name));
    for (const name of turning ? ["page"] : (following ?? Object.keys(sections))) {
      const section = sections[name];
      const settings = name === "export" ? section.wanted : settingsOf(name);
      if (settings && (name === "page" || following || status.displayed(name))) {
        busy = advance(name, section, settings) || busy;
      } else if (section.polling) {
        connection.stopJob(name);
        sections[name] = {};
      }
    }
    if (!busy && Date.now() - changedAt > QUIET_MS) slots.tellDash();
    if (document.body.dataset.busy !== String(busy)) document.body.dataset.busy = busy;
  }

  async function turnPage(tree) {
    for (const [name, section] of Object.entries(sections)) {
      if (section.polling) connection.stopJob(name);
      if (name !== "page") sections[name] = {};
    }
    // Emptied first, so that nothing of the old page is taken over by a component in the same place.
    tailscope.turning = true;
    slots.forget();
    // Dash counts updates by place, and forgets the counts only under a component that it is given anew. Left over, they
    // make the next page's tabs miss a click.
    setProps("page-main", { children: tree.map((part) => ({ ...part, props: { ...part.props, children: [] } })) });
    while (document.getElementById("main")?.children.length) await connection.pause(5);
    await connection.pause(5);
    setProps("page-main", { children: [] });
    while (document.getElementById("page-main").children.length) await connection.pause(5);
    setProps("page-main", { children: tree });
    scrollTo(0, 0);
    while (!document.getElementById("main")?.children.length) await connection.pause(5);
    sections.page = { settled: sections.page.sent };
    tailscope.turning = false;
    tailscope.onPage();
    pump();
  }

  function present(name, reply, current) {
    for (const [id, tree] of Object.entries(reply.regions ?? {})) slots.fill(id, tree);
    tellShown(reply.shown, current);
    if (reply.download) tailscope.save(reply.download.name, Uint8Array.from(atob(reply.download.base64), (letter) => letter.charCodeAt(0)));
    status.show(name, reply.state === "waiting" && reply.regions ? "interim" : reply.state, reply.message);
  }

  function receive(reply) {
    const name = reply?.section;
    const section = sections[name];
    if (!section || section.ticket !== reply.ticket) return;
    if (reply.grid && !window.dash_ag_grid) {
      section.withDash = null;
      const failed = { section: name, ticket: reply.ticket, state: "waiting", message: "The table could not be loaded. Trying again…" };
      return slots.loadGrid().then(() => receive({ ...reply, grid: false }), () => receive(failed));
    }
    Object.assign(section, { ticket: null, withDash: null, polling: reply.state === "running" });
    if (reply.crowded) films.holdOff();
    if (name === "page" && reply.state === "done") {
      section.ticket = "mounting";
      status.show(name, "done");
      tailscope.seriesType = reply.shown.series_type;
      document.body.dataset.values = tailscope.seriesType.values;
      return turnPage(reply.regions["page-main"]);
    }
    if (section.polling) {
      section.settled = null;
      if (!tailscope.dragging) showProgress(name, reply.progress, reply.message);
      return pump();
    }
    const current = section.sent === JSON.stringify(settingsOf(name));
    // A series of another sort needs the page built again, with other words and controls.
    if (current && reply.shown?.series_type && JSON.stringify(reply.shown.series_type) !== JSON.stringify(tailscope.seriesType)) sections.page = {};
    const waiting = reply.state === "waiting";
    Object.assign(section, { since: null, dropped: false, retryAt: waiting ? Date.now() + RETRY_MS : 0 });
    // An answer to an earlier position must not replace the frame of a later one.
    if (current || !section.frame || section.sentAt > section.playedAt) {
      Object.assign(section, { settled: waiting ? null : section.sent, frame: null, unpainted: false });
      if (!waiting) section.wanted = null;
      if (tailscope.dragging) pump(); // the server works on the next position while this one is drawn
      present(name, reply, current);
    }
    pump();
  }

  tailscope.pump = pump;
  // Resolves once the section shows its own answer, and not a frame that is only near it.
  tailscope.exact = async (name) => {
    while (sections[name]?.frame) await connection.pause(50);
  };
  tailscope.onShown = (listener) => shownListeners.push(listener);
  tailscope.startExport = (kind) => {
    sections.export = { wanted: { ...tailscope.all(), export: kind } };
    pump();
  };
  tailscope.onChange(() => {
    changedAt = Date.now();
    for (const section of Object.values(sections)) section.retryAt &&= 1;
    pump();
  });
  connection.onRestored(() => {
    for (const section of Object.values(sections)) if (section.ticket !== "mounting") Object.assign(section, { ticket: null, since: null });
    pump();
  });
  addEventListener("pagehide", () => Object.values(sections).some((section) => section.ticket) && connection.stopJob());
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
