// A sheet of the user's own VaR: opening it, and changing how it is read.
(() => {
  // The options that hold a list of TARGET=VALUE, in which a change replaces only its own target.
  const LISTS = ["take"];
  const targetOf = (entry) => entry.slice(0, Math.max(entry.lastIndexOf("="), 0)).toLowerCase();

  tailscope.openOwn = (own) =>
    tailscope.set({
      own,
      page: "/validate",
      desk: "",
      desk_level: "",
      own_start: "",
      own_end: "",
      own_title: "",
      tab_validate: "",
    });

  function entriesOf(reference, option) {
    const options = new URLSearchParams(reference.slice(reference.indexOf("~") + 1));
    return (options.get(option) ?? "").split(";").filter(Boolean);
  }

  document.addEventListener("change", ({ target }) => {
    const option = target.dataset?.own;
    if (!option) return;
    const own = tailscope.get("own");
    const earlier = LISTS.includes(option) ? entriesOf(own, option) : [];
    const kept = earlier.filter((entry) => targetOf(entry) !== targetOf(target.value));
    tailscope.set({ own: tailscope.withOptions(own, { [option]: [...kept, target.value].join(";") }) });
  });
})();
