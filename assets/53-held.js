// Each loaded series keeps what it was last measured with, so that next morning's update can bring that back.
(() => {
  const METHOD = ["tail", "model", "level", "window", "replay_start", "replay_end"];
  const HELD_WITH = ["position", "currency", "limit", "charge", ...METHOD];

  const keyOf = (reference) => (reference.startsWith("book~") && new URLSearchParams(reference.slice(5)).get("id")) || reference;
  function kept() {
    try {
      return { ...JSON.parse(tailscope.remembered("held")) };
    } catch {
      return {};
    }
  }
  function keep(all) {
    const listed = tailscope.get("library").split(";").map(keyOf);
    tailscope.remember("held", JSON.stringify(Object.fromEntries(Object.entries(all).filter(([key]) => listed.includes(key)))));
  }
  // A method that is in use stays, so that two series can be compared under it.
  tailscope.heldWith = (reference, all = kept()) => {
    const own = all[keyOf(reference)] ?? {};
    const keys = HELD_WITH.filter((key) => typeof own[key] === "string" && !(METHOD.includes(key) && tailscope.given(key)));
    return Object.fromEntries(keys.map((key) => [key, own[key]]));
  };
  tailscope.onChange(() => {
    if (tailscope.dragging) return; // no drag changes these
    const own = Object.fromEntries(HELD_WITH.filter(tailscope.given).map((key) => [key, tailscope.given(key)]));
    keep({ ...kept(), [keyOf(tailscope.get("series"))]: own });
  });

  // Someone who has a book comes to its page for that, and not for the example.
  function openOwnBook() {
    const own = tailscope.get("library").split(";").findLast((reference) => reference.startsWith("book~"));
    if (own && tailscope.get("page") === "/book" && !tailscope.given("series")) tailscope.set({ ...tailscope.heldWith(own), series: own }, { tidying: true });
  }
  tailscope.onChange(openOwnBook);
  openOwnBook();

  // Sets what the server replied to an edit. A series that took another's place takes over what that was held with.
  tailscope.adopt = ({ set, moves, keeping }) => {
    const all = kept();
    for (const [old, next] of Object.entries(moves)) all[keyOf(next)] = all[keyOf(old)];
    tailscope.set({ ...(set.series && !keeping ? tailscope.heldWith(set.series, all) : {}), ...set }, { keeping });
    keep({ ...all, ...kept() });
  };
})();
