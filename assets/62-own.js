// A sheet of the user's own VaR: opening it, and changing how it is read.
(() => {
  const LISTS = ["take"];
  const targetOf = (entry) => entry.slice(0, Math.max(entry.lastIndexOf("="), 0)).toLowerCase();

  tailscope.openOwn = (own) => tailscope.set({ own, page: "/validate", desk: "", desk_level: "", own_start: "", own_end: "", own_title: "", tab_validate: "" });

  document.addEventListener("change", ({ target }) => {
    const option = target.dataset?.own;
    if (!option) return;
    const own = tailscope.get("own");
    const earlier = LISTS.includes(option) ? (new URLSearchParams(own.slice(own.indexOf("~") + 1)).get(option) ?? "").split(";") : [];
    const kept = earlier.filter((entry) => entry && targetOf(entry) !== targetOf(target.value));
    tailscope.set({ own: tailscope.withOptions(own, { [option]: [...kept, target.value].join(";") }) });
  });
})();
