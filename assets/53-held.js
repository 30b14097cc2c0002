// Each loaded series keeps what it was last measured with, so that next morning's update can bring that back.
(() => {
  const METHOD = ["tail", "model", "level", "window", "replay_start", "replay_end"];
  const HELD_WITH = ["position", "currency", "limit", "charge", ...METHOD];
  const BOOK_PREFIX = "book~";

  const library = () => tailscope.get("library").split(";");
  const isOwnBook = (reference) => reference.startsWith(BOOK_PREFIX);

  // Gives what a series' settings are kept under. A book's id stays the same while the book is edited.
  function keyOf(reference) {
    if (!isOwnBook(reference)) return reference;
    return new URLSearchParams(reference.slice(BOOK_PREFIX.length)).get("id") || reference;
  }

  // Reads the kept settings of every series, by its key.
  function kept() {
    try {
      return { ...JSON.parse(tailscope.remembered("held")) };
    } catch {
      return {};
    }
  }

  // Stores the settings of those series that are still in the list.
  function keep(all) {
    const listed = library().map(keyOf);
    const stillListed = Object.entries(all).filter(([key]) => listed.includes(key));
    tailscope.remember("held", JSON.stringify(Object.fromEntries(stillListed)));
  }

  // Gives the settings to bring back with a series.
  // A method that is in use stays, so that two series can be compared under it.
  tailscope.heldWith = (reference, all = kept()) => {
    const held = all[keyOf(reference)] ?? {};
    const isMethodInUse = (key) => METHOD.includes(key) && tailscope.given(key);
    const keys = HELD_WITH.filter((key) => typeof held[key] === "string" && !isMethodInUse(key));
    return Object.fromEntries(keys.map((key) => [key, held[key]]));
  };

  tailscope.onChange(() => {
    if (tailscope.dragging) return; // no drag changes these
    const held = Object.fromEntries(HELD_WITH.filter(tailscope.given).map((key) => [key, tailscope.given(key)]));
    keep({ ...kept(), [keyOf(tailscope.get("series"))]: held });
  });

  // Someone who has a book comes to its page for that, and not for the example.
  function openOwnBook() {
    const book = library().findLast(isOwnBook);
    if (book && tailscope.get("page") === "/book" && !tailscope.given("series")) {
      tailscope.set({ ...tailscope.heldWith(book), series: book }, { tidying: true });
    }
  }
  tailscope.onChange(openOwnBook);
  openOwnBook();

  // Sets what the server replied to an edit. A series that took another's place takes over what that was held with.
  tailscope.adopt = ({ set, moves, keeping }) => {
    const all = kept();
    for (const [old, next] of Object.entries(moves)) all[keyOf(next)] = all[keyOf(old)];
    const held = set.series && !keeping ? tailscope.heldWith(set.series, all) : {};
    tailscope.set({ ...held, ...set }, { keeping });
    keep({ ...all, ...kept() });
  };
})();
