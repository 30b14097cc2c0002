// The line where a section shows its progress or its problem.
(() => {
  const { element } = tailscope;

  const statusOf = (name) => document.querySelector(`[data-status="${name}"]`);
  const regionsOf = (name) => [...document.querySelectorAll(`[data-section="${name}"]`)];
  const laidOut = (node) => node.parentElement.closest(".grid, .stack, header, .page")?.getClientRects().length > 0;
  const displayed = (node) => Boolean(node) && !node.closest("details:not([open])") && laidOut(node);

  function inViewport(name) {
    return regionsOf(name).some((region) =>
      [...region.children].some((child) => {
        const box = child.getBoundingClientRect();
        return box.bottom > 0 && box.top < innerHeight - 40;
      }),
    );
  }

  // A cause that several sections share is told once: by the page's main section, or else by the first.
  function toldElsewhere(node, message) {
    const others = [...document.querySelectorAll("[data-status]")].filter((other) => other !== node && other.cause === message);
    return node.previousElementSibling?.tagName !== "H1" && others.some(displayed);
  }

  // `button` is a label and what it does.
  function show(name, kind, message = "", progress = null, button = null) {
    const node = statusOf(name);
    if (!node || (kind === "done" && node.dataset.kind === "done")) return;
    const filled = regionsOf(name).some((region) => region.children.length);
    for (const region of regionsOf(name)) region.dataset.state = kind;
    node.dataset.floating = kind === "running" && filled;
    if (kind === "running" && node.dataset.kind === "running") {
      node.querySelector("span").textContent = message;
      if (progress) node.querySelector("progress").value = progress;
      return;
    }
    node.dataset.kind = kind;
    node.replaceChildren();
    node.cause = null;
    const shared = !["running", "cancelled"].includes(kind);
    if (!message || (shared && toldElsewhere(node, message))) return;
    node.cause = message;
    const stale = filled && !node.closest(".beside") && ["error", "cancelled"].includes(kind);
    node.append(element("span", { textContent: message + (stale ? " What is shown is the last good result." : "") }));
    if (kind === "running") node.append(element("progress", { ariaLabel: "Progress", ...(progress ? { value: progress } : {}) }));
    if (button) node.append(element("button", { className: "button", textContent: button[0], onclick: button[1] }));
  }

  tailscope.status = { show, inViewport, of: statusOf, displayed: (name) => displayed(statusOf(name)) };
})();
