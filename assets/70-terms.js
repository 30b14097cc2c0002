// Terms explain themselves on hover and on focus.
(() => {
  const tip = document.getElementById("tip");
  const terms = Object.keys(tailscope.config.glossary).sort((a, b) => b.length - a.length);
  let pending = false;

  function markTerms() {
    pending = false;
    for (const node of document.querySelectorAll(".term, thead th")) {
      const text = node.textContent;
      if (node.seen === text) continue;
      node.seen = text;
      const term = terms.find((name) => text.startsWith(name) && !/^[a-rt-z]/.test(text.slice(name.length)));
      if (term) node.dataset.tip = tailscope.config.glossary[term];
      else delete node.dataset.tip;
      // A control's label explains itself when the control has the focus, and so adds no stop of its own.
      if (term && !node.closest(".control")) node.tabIndex = 0;
      else node.removeAttribute("tabindex");
    }
  }

  function show(target, owner = target) {
    tip.hidden = !target;
    if (!target) return;
    tip.textContent = target.dataset.tip;
    owner.setAttribute("aria-describedby", "tip");
    const box = target.getBoundingClientRect();
    const above = box.top - tip.offsetHeight - 6;
    tip.style.left = `${Math.max(8, Math.min(box.left, innerWidth - tip.offsetWidth - 16))}px`;
    tip.style.top = `${above > 0 ? above : owner.getBoundingClientRect().bottom + 6}px`;
  }

  document.addEventListener("pointerover", (event) => show(tailscope.dragging ? null : event.target.closest("[data-tip]")));
  document.addEventListener("keyup", ({ key, target }) => {
    show(key === "Tab" ? (target.closest("[data-tip]") ?? target.closest(".control")?.querySelector("[data-tip]") ?? target.closest(".control")?.parentElement.closest(".control")?.querySelector("[data-tip]")) : null, target);
  });
  document.addEventListener("focusin", ({ target }) => show(target.matches("[data-tip]") ? target : null));
  for (const type of ["focusout", "scroll", "click"]) addEventListener(type, (event) => type === "click" && event.target.closest(".term") ? null : show(null), true);
  new MutationObserver(() => {
    if (!pending) setTimeout(markTerms, 150);
    pending = true;
  }).observe(document.body, { childList: true, subtree: true, characterData: true });
})();
