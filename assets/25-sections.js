// Keeps each visible section up to date with the settings. One request a section is in flight at a time, and only the
// latest settings are sent next: a callback that is triggered faster than it answers would never paint.
//
// During a drag, a section plays its film if it has one, and asks for its exact figures when the pointer rests.
(() => {
  const { config, connection, films, slots, status, setProps } = tailscope;
  const RETRY_MS = 1200; // the wait after the server says that it cannot answer yet
  const REST_MS = 250; // a pointer that is still for this long is at rest
  const QUIET_MS = 1000; // after a change, before Dash is told what a drag has drawn
  const FOLLOWER_MS = 450; // the least time between a rolling model's requests during a drag
  const OVERDUE_MS = 1500; // with no reply after this long, the connection is checked
  const DROPPED_MS = 5000; // and after this long the request is sent again, by the route that tells of a failure
  const PROGRESS_MS = 500; // how long a request takes before its progress is shown
  const DRAG_PROGRESS_MS = 1000; // the same during a drag
  const PUMP_MS = 100; // how often the sections are looked over
  const MOUNT_POLL_MS = 5; // how often to look whether Dash has changed the page
  const EXACT_POLL_MS = 50; // how often to look whether an answer has replaced a frame
  const LONG_AGO = 1; // a time that has passed, and yet counts as set
  // The state of each section:
  //   settled    the settings, as text, whose answer is on show
  //   sent       the settings of the latest request, which left at `sentAt`
  //   ticket     the number of the request in flight
  //   withDash   that request, if it went through Dash
  //   dropped    whether Dash has lost a request, so that the plain route is used
  //   since      when the wait for an answer began
  //   polling    whether its job is running on the server
  //   retryAt    when to ask again, if the server could not answer
  //   frame      the frame of film on show, chosen at `playedAt`, and `unpainted` until it is drawn
  //   wanted     the settings of an export that was asked for
  const sections = Object.fromEntries(Object.keys(config.sections).map((name) => [name, {}]));
  const shownListeners = [];
  let tickets = 0;
  let started = false;
  let changedAt = 0;
  let following = null; // during a drag, the names of the sections that follow it
  let painting = 0; // the animation frame that has been asked for

  // Defaults are left to the server, which knows a new series' own before the browser does.
  const settingsOf = (name) =>
    Object.fromEntries(config.sections[name].keys.map((key) => [key, tailscope.given(key) ?? ""]));
  const isSettled = (name) => sections[name].settled === JSON.stringify(settingsOf(name));
  const tellShown = (shown, current, playing = false) =>
    shownListeners.forEach((listener) => listener(shown ?? {}, current, playing));

  function showProgress(name, progress, message = "Computing…") {
    const button = config.sections[name].job ? ["Cancel", () => cancel(name)] : null;
    status.show(name, "running", message, progress, button);
  }

  function showWaiting(name) {
    if (status.of(name)?.dataset.kind !== "waiting") status.show(name, "waiting");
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
    const request = {
      section: name,
      ticket: String(++tickets),
      settings: name === "page" ? tailscope.all() : settings,
    };
    Object.assign(section, {
      ticket: request.ticket,
      sent: JSON.stringify(settings),
      sentAt: Date.now(),
      withDash: null,
    });
    section.since ??= Date.now();
    if (tailscope.dragging || section.dropped || config.sections[name].direct) {
      askDirectly(request);
    } else {
      section.withDash = request;
      connection.askDash(request);
    }
  }

  async function askDirectly(request) {
    const reply = await connection.ask(request);
    // At most one answer a frame, so that answers cannot crowd out their own painting.
    if (document.hidden) receive(reply);
    else requestAnimationFrame(() => receive(reply));
  }

  // Looks after a request that went through Dash, which tells nobody if it fails.
  function watch(section) {
    const waited = Date.now() - section.sentAt;
    if (waited > OVERDUE_MS) connection.check();
    if (waited < DROPPED_MS) return;
    askDirectly(section.withDash);
    Object.assign(section, { withDash: null, dropped: true });
  }

  // Has the film's frame for the settings painted when the browser next draws, and says whether there is one.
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
    for (const [name, section] of Object.entries(sections)) {
      if (!section.unpainted) continue;
      const { frame } = section;
      section.unpainted = false;
      if (frame.slots) slots.paint(frame.slots, frame.pool);
      if (frame.shown) tellShown(frame.shown, false, true);
      status.show(name, frame.slots ? "done" : "error", frame.message);
    }
  }

  // Shows that a section is computing, once its request has taken long enough and nothing else says so.
  function showIfSlow(name, section) {
    if (section.retryAt || name === "header") return;
    // A drag is not interrupted to say so, unless it would otherwise seem to have answered.
    const explained = following ? films.frameOf(name) : section.polling;
    const delay = following ? DRAG_PROGRESS_MS : PROGRESS_MS;
    if (!explained && Date.now() - section.since > delay) showProgress(name, null);
  }

  // Takes a section's next step towards its answer, and says whether it is still short of it.
  function advance(name, section, settings) {
    const outdated = section.settled !== JSON.stringify(settings);
    if (following && outdated) {
      const played = play(name);
      if (played && Date.now() - changedAt < REST_MS) return true;
    }
    if (outdated && connection.isLost()) {
      if (!(following && section.frame)) showWaiting(name);
      return true;
    }
    if (section.ticket) {
      if (section.withDash) watch(section);
      showIfSlow(name, section);
      return true;
    }
    if (!outdated) {
      if (!following) films.prepare(name);
      return false;
    }
    const leader = config.sections[name].after;
    if (leader && !isSettled(leader)) {
      if (section.polling) connection.stopJob(name);
      section.polling = false;
      showWaiting(name);
      return true;
    }
    const tooSoon = following && config.sections[name].job && Date.now() - section.sentAt < FOLLOWER_MS;
    if (!(tooSoon || Date.now() < section.retryAt)) send(name, settings);
    return true;
  }

  // Advances every section that is on show, and stops the jobs of the others.
  function pump() {
    if (!started) return;
    const turning = tailscope.turning || !isSettled("page");
    let busy = turning || tailscope.dragging || tailscope.posting > 0;
    // What is on screen is looked up once a drag, since each look makes the browser lay the page out.
    if (!tailscope.dragging) following = null;
    else following ??= Object.keys(sections).filter((name) => config.sections[name].live && status.inViewport(name));
    const names = turning ? ["page"] : (following ?? Object.keys(sections));
    for (const name of names) {
      const section = sections[name];
      const settings = name === "export" ? section.wanted : settingsOf(name);
      if (settings && (name === "page" || following || status.displayed(name))) {
        if (advance(name, section, settings)) busy = true;
      } else if (section.polling) {
        connection.stopJob(name);
        sections[name] = {};
      }
    }
    if (!busy && Date.now() - changedAt > QUIET_MS) slots.tellDash();
    if (document.body.dataset.busy !== String(busy)) document.body.dataset.busy = busy;
  }

  // Replaces the page with this tree of components.
  async function turnPage(tree) {
    for (const [name, section] of Object.entries(sections)) {
      if (section.polling) connection.stopJob(name);
      if (name !== "page") sections[name] = {};
    }
    // Emptied first, so that nothing of the old page is taken over by a component in the same place.
    tailscope.turning = true;
    slots.forget();
    // Dash counts updates by place, and forgets the counts only under a component that it is given anew. Left over,
    // they make the next page's tabs miss a click.
    setProps("page-main", { children: tree.map((part) => ({ ...part, props: { ...part.props, children: [] } })) });
    while (document.getElementById("main")?.children.length) await connection.pause(MOUNT_POLL_MS);
    await connection.pause(MOUNT_POLL_MS);
    setProps("page-main", { children: [] });
    while (document.getElementById("page-main").children.length) await connection.pause(MOUNT_POLL_MS);
    setProps("page-main", { children: tree });
    scrollTo(0, 0);
    while (!document.getElementById("main")?.children.length) await connection.pause(MOUNT_POLL_MS);
    sections.page = { settled: sections.page.sent };
    tailscope.turning = false;
    tailscope.onPage();
    pump();
  }

  // Puts a reply on the page. It is `current` if the settings have not changed since it was asked for.
  function showReply(name, reply, current) {
    for (const [id, tree] of Object.entries(reply.regions ?? {})) slots.fill(id, tree);
    tellShown(reply.shown, current);
    if (reply.download) tailscope.save(reply.download.name, tailscope.fromBase64(reply.download.base64));
    const isInterim = reply.state === "waiting" && reply.regions;
    status.show(name, isInterim ? "interim" : reply.state, reply.message);
  }

  // Holds back a reply that has a grid until the grid's script is loaded.
  function receiveAfterGrid(section, reply) {
    section.withDash = null;
    const failed = {
      section: reply.section,
      ticket: reply.ticket,
      state: "waiting",
      message: "The table could not be loaded. Trying again…",
    };
    slots.loadGrid().then(
      () => receive({ ...reply, grid: false }),
      () => receive(failed),
    );
  }

  function receivePage(section, reply) {
    section.ticket = "mounting";
    status.show("page", "done");
    tailscope.seriesType = reply.shown.series_type;
    document.body.dataset.values = tailscope.seriesType.values;
    turnPage(reply.regions["page-main"]);
  }

  function receiveProgress(name, section, reply) {
    section.settled = null;
    if (!tailscope.dragging) showProgress(name, reply.progress, reply.message);
    pump();
  }

  function receiveAnswer(name, section, reply) {
    const current = section.sent === JSON.stringify(settingsOf(name));
    // A series of another type needs the page built again, with other words and controls.
    const seriesType = reply.shown?.series_type;
    if (current && seriesType && JSON.stringify(seriesType) !== JSON.stringify(tailscope.seriesType)) {
      sections.page = {};
    }
    const waiting = reply.state === "waiting";
    Object.assign(section, { since: null, dropped: false, retryAt: waiting ? Date.now() + RETRY_MS : 0 });
    // An answer to an earlier position must not replace the frame of a later one.
    if (current || !section.frame || section.sentAt > section.playedAt) {
      Object.assign(section, { settled: waiting ? null : section.sent, frame: null, unpainted: false });
      if (!waiting) section.wanted = null;
      if (tailscope.dragging) pump(); // the server works on the next position while this one is drawn
      showReply(name, reply, current);
    }
    pump();
  }

  // Takes in a reply, unless it is to a request that is no longer in flight.
  function receive(reply) {
    const name = reply?.section;
    const section = sections[name];
    if (!section || section.ticket !== reply.ticket) return;
    if (reply.grid && !window.dash_ag_grid) {
      receiveAfterGrid(section, reply);
      return;
    }
    Object.assign(section, { ticket: null, withDash: null, polling: reply.state === "running" });
    if (reply.crowded) films.holdOff();
    if (name === "page" && reply.state === "done") receivePage(section, reply);
    else if (section.polling) receiveProgress(name, section, reply);
    else receiveAnswer(name, section, reply);
  }

  tailscope.pump = pump;
  // Resolves once the section shows its own answer, and not a frame that is only near it.
  tailscope.exact = async (name) => {
    while (sections[name]?.frame) await connection.pause(EXACT_POLL_MS);
  };
  tailscope.onShown = (listener) => shownListeners.push(listener);
  tailscope.startExport = (kind) => {
    sections.export = { wanted: { ...tailscope.all(), export: kind } };
    pump();
  };
  tailscope.onChange(() => {
    changedAt = Date.now();
    // New settings are worth asking about at once.
    for (const section of Object.values(sections)) {
      if (section.retryAt) section.retryAt = LONG_AGO;
    }
    pump();
  });
  connection.onRestored(() => {
    for (const section of Object.values(sections)) {
      if (section.ticket !== "mounting") Object.assign(section, { ticket: null, since: null });
    }
    pump();
  });
  addEventListener("pagehide", () => {
    if (Object.values(sections).some((section) => section.ticket)) connection.stopJob();
  });
  Object.assign(dash_clientside.tailscope, {
    onReply(replies) {
      setTimeout(() => replies.forEach(receive));
    },
    onBoot() {
      started = true;
      setTimeout(pump);
      setInterval(pump, PUMP_MS);
    },
  });
})();
