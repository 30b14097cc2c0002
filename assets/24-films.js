// Fetches the films of the sections on screen, and finds the frame for where a drag has got to.
// The server computes every frame: see callbacks/pages/films.py.
(() => {
  const { config, connection, status } = tailscope;
  const RETRY_MS = 1200;
  const QUEUED_MS = 200;
  const CROWD_MS = 3000; // how long to leave alone a server that says it is crowded
  const reels = Object.entries(config.films).map(([name, about]) => ({ name, ...about, wanted: null, film: null }));
  let crowdedAt = 0;

  const settingsOf = (reel) => Object.fromEntries(reel.keys.map((key) => [key, tailscope.get(key)]));
  const fits = (reel) => reel.wanted === JSON.stringify(settingsOf(reel));
  const reelsOf = (section) => reels.filter((reel) => reel.section === section);

  async function load(reel) {
    const settings = settingsOf(reel);
    const turn = Symbol();
    Object.assign(reel, { turn, wanted: JSON.stringify(settings), film: null });
    for (let tries = 1; fits(reel) && status.of(reel.section); tries++) {
      const reply = connection.isLost() ? null : await connection.ask({ section: reel.name, settings });
      if (reel.turn !== turn) return;
      // Where there can be no film, the section itself says why, and a drag asks the server.
      if (["done", "error"].includes(reply?.state)) return void (reel.film = reply.film ?? { steps: [] });
      if (reply?.crowded && reply.queued) await connection.pause(CROWD_MS);
      else if (reply?.state !== "running") await connection.pause(RETRY_MS);
      else if (reply.queued) await connection.pause(Math.min(tries * QUEUED_MS, RETRY_MS));
      if (reel.turn !== turn) return;
    }
    reel.wanted = null;
    connection.stopJob(reel.name);
  }

  // For a section that has its answer. Its status line says whether a drag would be played from film.
  function prepare(section) {
    const own = reelsOf(section);
    for (const reel of own) if (!fits(reel) && Date.now() - crowdedAt > CROWD_MS) load(reel);
    const node = status.of(section);
    const state = own.every((reel) => reel.film && fits(reel)) ? "ready" : "coming";
    if (own.length && node.dataset.film !== state) node.dataset.film = state;
  }

  function frameOf(section) {
    const reel = reelsOf(section).find((one) => one.film?.steps.length && fits(one));
    if (!reel) return null;
    const { steps, frames, pool } = reel.film;
    const key = [reel.key, ...reel.forms].find((form) => form in steps[0] && tailscope.get(form) !== "");
    if (!key) return null;
    const gaps = steps.map((step) => Math.abs(step[key] - Number(tailscope.get(key))));
    const frame = frames[gaps.indexOf(Math.min(...gaps))];
    // A frame only changes what is there, so it needs an answer to have drawn the section first.
    return frame && Object.keys(frame.slots ?? {}).every(tailscope.slots.has) ? Object.assign(frame, { pool }) : null;
  }

  tailscope.films = { prepare, frameOf, holdOff: () => (crowdedAt = Date.now()) };
})();
