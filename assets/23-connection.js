// The two ways to ask the server, and what happens when it does not answer.
(() => {
  const { config } = tailscope;
  const client = Array.from(crypto.getRandomValues(new Uint32Array(4)), (part) => part.toString(36)).join("");
  const PATIENCE_MS = 60000; // how long a section's reply is waited for
  const HEALTH_PATIENCE_MS = 10000; // the same for the health check
  const CHECK_MS = 1000; // the pause between health checks
  const LONGEST_REFUSAL = 200; // how many characters of the server's refusal are shown
  const FIRST_SERVER_ERROR = 500; // an HTTP status from here on counts as no answer
  const restoredListeners = [];
  let lost = false;
  let checking = false;

  const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  const reachable = () =>
    fetch(`${config.prefix}health`, { cache: "no-store", signal: AbortSignal.timeout(HEALTH_PATIENCE_MS) }).then(
      (response) => response.ok,
      () => false,
    );

  // Says that the connection is lost, until the server answers again.
  async function reconnect() {
    if (lost) return;
    lost = true;
    const notice = tailscope.message("The connection to the server is lost. Trying again…", { sticky: true });
    do await pause(CHECK_MS);
    while (!(await reachable()));
    notice.remove();
    lost = false;
    restoredListeners.forEach((listener) => listener());
  }

  // Dash tells nobody when a callback's request fails, so a reply that is overdue calls for this.
  async function check() {
    if (checking || lost) return;
    checking = true;
    if (await reachable()) await pause(CHECK_MS);
    else await reconnect();
    checking = false;
  }

  // Asks through Dash's callback. The reply comes to `onReply`, or never.
  function askDash(request) {
    tailscope.setProps({ type: "request", section: request.section }, { data: { ...request, client } });
  }

  // Asks through the plain route. Gives the reply, or null if the connection is lost.
  async function ask(request) {
    const options = {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify({ ...request, client }),
    };
    try {
      const response = await fetch(`${config.prefix}api/section`, {
        ...options,
        signal: AbortSignal.timeout(PATIENCE_MS),
      });
      if (response.ok) return await response.json();
      if (response.status < FIRST_SERVER_ERROR) {
        const reason = await response.text();
        return { ...request, state: "error", message: `The server refused: ${reason.slice(0, LONGEST_REFUSAL)}` };
      }
    } catch {
      // no answer, or half of one
    }
    reconnect();
    return null;
  }

  // Stops a section's job, or with no name every job of this tab.
  function stopJob(name) {
    const section = name ? `&section=${encodeURIComponent(name)}` : "";
    navigator.sendBeacon(`${config.prefix}api/cancel?client=${client}${section}`);
  }

  tailscope.connection = {
    ask,
    askDash,
    check,
    stopJob,
    pause,
    isLost: () => lost,
    onRestored: (listener) => restoredListeners.push(listener),
  };
})();
