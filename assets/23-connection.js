// The two ways to ask the server, and what happens when it does not answer.
(() => {
  const { config } = tailscope;
  const client = Array.from(crypto.getRandomValues(new Uint32Array(4)), (part) => part.toString(36)).join("");
  const PATIENCE_MS = 60000;
  const CHECK_MS = 1000;
  const restored = [];
  let lost = false;
  let checking = false;

  const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  const reachable = () =>
    fetch(`${config.prefix}health`, { cache: "no-store", signal: AbortSignal.timeout(10000) }).then(
      (response) => response.ok,
      () => false,
    );

  async function reconnect() {
    if (lost) return;
    lost = true;
    const notice = tailscope.message("The connection to the server is lost. Trying again…", { sticky: true });
    do await pause(CHECK_MS);
    while (!(await reachable()));
    notice.remove();
    lost = false;
    restored.forEach((listener) => listener());
  }

  // Dash tells nobody when a callback's request fails, so a reply that is overdue calls for this.
  async function check() {
    if (checking || lost) return;
    checking = true;
    if (await reachable()) await pause(CHECK_MS);
    else await reconnect();
    checking = false;
  }

  // The reply comes to `onReply`, or never.
  function askDash(request) {
    tailscope.setProps({ type: "request", section: request.section }, { data: { ...request, client } });
  }

  // Gives the reply, or null if the connection is lost.
  async function ask(request) {
    const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify({ ...request, client }) };
    try {
      const response = await fetch(`${config.prefix}api/section`, { ...options, signal: AbortSignal.timeout(PATIENCE_MS) });
      if (response.ok) return await response.json();
      if (response.status < 500) return { ...request, state: "error", message: `The server refused: ${(await response.text()).slice(0, 200)}` };
    } catch {
      // no answer, or half of one
    }
    reconnect();
    return null;
  }

  function stopJob(name) {
    navigator.sendBeacon(`${config.prefix}api/cancel?client=${client}${name ? `&section=${encodeURIComponent(name)}` : ""}`);
  }

  tailscope.connection = { ask, askDash, check, stopJob, pause, isLost: () => lost, onRestored: (listener) => restored.push(listener) };
})();
