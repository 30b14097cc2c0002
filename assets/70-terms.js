// Terms explain themselves on hover and on focus.
(() => {
  const GAP_PX = 6; // between a tip and its term
  const LEFT_MARGIN_PX = 8; // between a tip and the window's edges
  const RIGHT_MARGIN_PX = 16;
  const MARK_DELAY_MS = 150; // how long changes to the page are gathered before its terms are looked for
  const tip = document.getElementById("tip");
  const terms = Object.keys(tailscope.config.glossary).sort((a, b) => b.length - a.length);
  let pending = false;

  // Finds the longest term that a text starts with. The term must end a word, though a plural's "s" may follow it.
  const termIn = (text) => terms.find((name) => text.startsWith(name) && !/^[a-rt-z]/.test(text.slice(name.length)));

  function markTerms() {
    pending = false;
    for (const node of document.querySelectorAll(".term, thead th")) {
      const text = node.textContent;
      if (node.seen === text) continue;
      node.seen = text;
      const term = termIn(text);
      if (term) node.dataset.tip = tailscope.config.glossary[term];
      else delete node.dataset.tip;
      // A control's label explains itself when the control has the focus, and so adds no stop of its own.
      if (term && !node.closest(".control")) node.tabIndex = 0;
      else node.removeAttribute("tabindex");
    }
  }

  // Shows the tip of `target`, as the description of `owner`. With no target, hides the tip.
  function show(target, owner = target) {
    tip.hidden = !target;
    if (!target) return;
    tip.textContent = target.dataset.tip;
    owner.setAttribute("aria-describedby", "tip");
    const box = target.getBoundingClientRect();
    const above = box.top - tip.offsetHeight - GAP_PX;
    const rightmost = innerWidth - tip.offsetWidth - RIGHT_MARGIN_PX;
    tip.style.left = `${Math.max(LEFT_MARGIN_PX, Math.min(box.left, rightmost))}px`;
    const top = above > 0 ? above : owner.getBoundingClientRect().bottom + GAP_PX;
    tip.style.top = `${top}px`;
  }

  // Finds the term that explains a focused node: its own, its control's label, or that of the control around that.
  function termFor(node) {
    const control = node.closest(".control");
    const outerControl = control?.parentElement.closest(".control");
    return (
      node.closest("[data-tip]") ?? control?.querySelector("[data-tip]") ?? outerControl?.querySelector("[data-tip]")
    );
  }

  function hide(event) {
    const clickedTerm = event.type === "click" && event.target.closest(".term");
    if (!clickedTerm) show(null);
  }

  document.addEventListener("pointerover", (event) =>
    show(tailscope.dragging ? null : event.target.closest("[data-tip]")),
  );
  document.addEventListener("keyup", ({ key, target }) => show(key === "Tab" ? termFor(target) : null, target));
  document.addEventListener("focusin", ({ target }) => show(target.matches("[data-tip]") ? target : null));
  for (const type of ["focusout", "scroll", "click"]) addEventListener(type, hide, true);
  new MutationObserver(() => {
    if (!pending) setTimeout(markTerms, MARK_DELAY_MS);
    pending = true;
  }).observe(document.body, { childList: true, subtree: true, characterData: true });
})();
