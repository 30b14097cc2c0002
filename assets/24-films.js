// Fetches the films of the sections on screen, and finds the frame for where a drag has got to.
// The server computes every frame: see callbacks/pages/films.py.
(() => {
  const { config, connection, status } = tailscope;
  const RETRY_MS = 1200; // the wait after a request that failed
  const QUEUED_MS = 200; // each reply that a film is queued adds this to the wait, up to RETRY_MS
  const CROWD_MS = 3000; // how long to leave alone a server that says it is crowded
  // A reel holds the film of one setting of one section. `wanted` is the settings, as text, that its film is for.
  const reels = Object.entries(config.films).map(([name, about]) => ({ name, ...about, wanted: null, film: null }));
  let crowdedAt = 0;

  const settingsOf = (reel) => Object.fromEntries(reel.keys.map((key) => [key, tailscope.get(key)]));
  const fits = (reel) => reel.wanted === JSON.stringify(settingsOf(reel));
  const reelsOf = (section) => reels.filter((reel) => reel.section === section);

  // Asks for a film until it comes, its settings change, or its section leaves the page. A later load takes over.
  async function load(reel) {
    const settings = settingsOf(reel);
    const turn = Symbol();
    Object.assign(reel, { turn, wanted: JSON.stringify(settings), film: null });
    for (let tries = 1; fits(reel) && status.of(reel.section); tries++) {
      const reply = connection.isLost() ? null : await connection.ask({ section: reel.name, settings });
      if (reel.turn !== turn) return;
      // Where there can be no film, the section itself says why, and a drag asks the server.
      if (["done", "error"].includes(reply?.state)) {
        reel.film = reply.film ?? { steps: [] };
        return;
      }
      if (reply?.crowded && reply.queued) await connection.pause(CROWD_MS);
      else if (reply?.state !== "running") await connection.pause(RETRY_MS);
      else if (reply.queued) await connection.pause(Math.min(tries * QUEUED_MS, RETRY_MS));
      if (reel.turn !== turn) return;
    }
    reel.wanted = null;
    connection.stopJob(reel.name);
  }

  // Loads the films of a section that has its answer. Its status line says whether a drag would be played from film.
  function prepare(section) {
    const sectionReels = reelsOf(section);
    if (!sectionReels.length) return;
    for (const reel of sectionReels) {
      if (!fits(reel) && Date.now() - crowdedAt > CROWD_MS) load(reel);
    }
    const node = status.of(section);
    const state = sectionReels.every((reel) => reel.film && fits(reel)) ? "ready" : "coming";
    if (node.dataset.film !== state) node.dataset.film = state;
  }

  // Gives the frame that is nearest to the settings, or null if there is none to show.
  function frameOf(section) {
    const reel = reelsOf(section).find((candidate) => candidate.film?.steps.length && fits(candidate));
    if (!reel) return null;
    const { steps, frames, pool } = reel.film;
    const key = [reel.key, ...reel.forms].find((form) => form in steps[0] && tailscope.get(form) !== "");
    if (!key) return null;
    const position = Number(tailscope.get(key));
    const gaps = steps.map((step) => Math.abs(step[key] - position));
    const frame = frames[gaps.indexOf(Math.min(...gaps))];
    // A frame only changes what is there, so it needs an answer to have drawn the section first.
    if (!frame || !Object.keys(frame.slots ?? {}).every(tailscope.slots.has)) return null;
    frame.pool = pool;
    return frame;
  }

  // Notes that the server has said that it is crowded.
  function holdOff() {
    crowdedAt = Date.now();
  }

  tailscope.films = { prepare, frameOf, holdOff };
})();
