// The line where a section shows its progress or its problem.
(() => {
  const { element } = tailscope;
  const LEAST_VISIBLE_PX = 40; // a section with less than this above the window's bottom edge is not in view

  const statusOf = (name) => document.querySelector(`[data-status="${name}"]`);
  const regionsOf = (name) => [...document.querySelectorAll(`[data-section="${name}"]`)];
  const laidOut = (node) => node.parentElement.closest(".grid, .stack, header, .page")?.getClientRects().length > 0;
  const displayed = (node) => Boolean(node) && !node.closest("details:not([open])") && laidOut(node);

  function inViewport(name) {
    return regionsOf(name).some((region) =>
      [...region.children].some((child) => {
        const box = child.getBoundingClientRect();
        return box.bottom > 0 && box.top < innerHeight - LEAST_VISIBLE_PX;
      }),
    );
  }

  // A cause that several sections share is told once: by the page's main section, or else by the first.
  function toldElsewhere(node, message) {
    const others = [...document.querySelectorAll("[data-status]")].filter(
      (other) => other !== node && other.cause === message,
    );
    return node.previousElementSibling?.tagName !== "H1" && others.some(displayed);
  }

  // Sets a section's status line. `button` is a label and what it does.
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
    const showsOldResult = filled && !node.closest(".beside") && ["error", "cancelled"].includes(kind);
    const text = showsOldResult ? `${message} What is shown is the last good result.` : message;
    node.append(element("span", { textContent: text }));
    if (kind === "running") {
      const bar = element("progress", { ariaLabel: "Progress" });
      if (progress) bar.value = progress;
      node.append(bar);
    }
    if (button) {
      const [label, onclick] = button;
      node.append(element("button", { className: "button", textContent: label, onclick }));
    }
  }

  tailscope.status = { show, inViewport, of: statusOf, displayed: (name) => displayed(statusOf(name)) };
})();
