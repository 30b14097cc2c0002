// The grid of a book's holdings. It is redrawn in place, so that a reply never takes away the cell being typed in.
(() => {
  const { element, edit } = tailscope;
  const MOST_WITHOUT_SEARCH = 12;
  let wanted = false; // whether the row that comes next is to get the focus

  const button = (label, request, more = {}) => element("button", { className: "button", textContent: label, onclick: () => (tailscope.clearMessages(), edit(request())), ...more });

  function makeRow(name) {
    const input = element("input", { className: "field", placeholder: "0", ariaLabel: `Amount of ${name}`, autocomplete: "off", spellcheck: false });
    const problem = element("small", { role: "alert" });
    const drop = button("×", () => ({ action: "drop", name }), { className: "drop", ariaLabel: `Take ${name} out`, title: "Take it out", tabIndex: -1 });
    const row = element("li", {}, element("span", { textContent: name, title: name }), input, drop, problem);
    input.onfocus = () => input.select();
    input.oninput = () => (row.typed = true);
    input.onchange = async () => {
      const text = input.value;
      tailscope.clearMessages();
      const { error } = await edit({ action: "amount", name, text }, true);
      problem.textContent = error ? `${error} The figures are for ${row.amount || "0"}.` : "";
      input.ariaInvalid = Boolean(error);
      row.typed = Boolean(error) || input.value !== text;
    };
    input.onkeydown = (event) => {
      if (event.key === "Delete" && event.shiftKey) drop.click();
      if (event.key === "Escape") {
        Object.assign(input, { value: row.amount, ariaInvalid: false });
        problem.textContent = "";
        row.typed = false;
      }
      const step = { ArrowUp: -1, ArrowDown: 1, Enter: 1 }[event.key];
      if (!step) return;
      event.preventDefault();
      const rows = [...row.parentElement.children].filter((other) => !other.hidden);
      const next = rows[rows.indexOf(row) + step];
      if (next) next.querySelector("input").focus();
      else if (event.key === "Enter") {
        input.blur();
        input.focus();
      }
    };
    return Object.assign(row, { holding: name });
  }

  function build(box) {
    const parts = (box.parts = {
      name: element("input", { className: "field title-field", ariaLabel: "Name of the book", maxLength: 120 }),
      remove: button("Remove", () => ({ action: "remove", reference: tailscope.get("series") }), { ariaLabel: "Remove this book" }),
      hint: element("p", { className: "hint" }),
      search: element("input", { className: "field", type: "search", placeholder: "Find a holding", ariaLabel: "Find a holding" }),
      rows: element("ul", { className: "holdings", ariaLabel: "Holdings" }),
      totals: element("dl", { className: "totals" }),
      add: element("select", { className: "field", ariaLabel: "Add a holding" }),
      all: button("", () => ({ action: "hold", reference: tailscope.get("series") })),
      undo: button("Undo what was done about flaws", () => ({ action: "undo" })),
    });
    parts.name.onchange = () => edit({ action: "rename", reference: tailscope.get("series"), name: parts.name.value });
    parts.search.oninput = () => {
      for (const row of parts.rows.children) row.hidden = !row.holding.toLowerCase().includes(parts.search.value.toLowerCase());
    };
    parts.add.onchange = async () => {
      const { source, name } = parts.add.selectedOptions[0].dataset;
      parts.add.selectedIndex = 0;
      wanted = true;
      if ((await edit({ action: "add", source, name })).error) wanted = false;
    };
    const head = element("div", { className: "columns" }, element("h2", { textContent: "Holdings" }), element("span", { textContent: "Amount (− is short)" }));
    box.append(element("div", { className: "row named" }, parts.name, parts.remove), parts.hint, head, parts.search, parts.rows, parts.totals, parts.add, parts.all, parts.undo);
  }

  function fillRows(list, grid) {
    const names = new Set(grid.rows.map(([name]) => name));
    for (const row of [...list.children]) if (!names.has(row.holding)) row.remove();
    const known = new Map([...list.children].map((row) => [row.holding, row]));
    grid.rows.forEach(([name, amount, priced], at) => {
      const row = known.get(name) ?? makeRow(name);
      const [label, input, drop, problem] = row.children;
      if (list.children[at] !== row) list.insertBefore(row, list.children[at] ?? null);
      if (!row.typed && input.value !== amount) {
        input.value = amount;
        if (document.activeElement === input) input.select();
      }
      if (!row.typed) problem.textContent = priced ? "" : "No prices: left out";
      label.className = priced ? "" : "unpriced";
      drop.hidden = !grid.book;
      row.amount = amount;
      if (wanted && at === grid.rows.length - 1 && !amount) {
        wanted = false;
        input.focus();
      }
    });
  }

  function fillChoices(select, groups) {
    if (select.offered === JSON.stringify(groups)) return;
    select.offered = JSON.stringify(groups);
    const option = ([label, source, name]) => {
      const node = element("option", { textContent: label });
      Object.assign(node.dataset, { source, name });
      return node;
    };
    select.replaceChildren(element("option", { textContent: "Add a holding…" }), ...groups.map(([label, items]) => element("optgroup", { label }, ...items.map(option))));
  }

  tailscope.onShown(({ holdings: grid }, current) => {
    const box = document.getElementById("holdings");
    if (!grid || !box || !current) return;
    if (!box.parts) build(box);
    const { name, remove, hint, search, rows, totals, add, all, undo } = box.parts;
    if (document.activeElement !== name) name.value = grid.name;
    name.parentElement.hidden = !grid.book;
    remove.hidden = grid.example;
    hint.textContent = grid.example ? "An example. Change an amount, or load your own prices and holdings." : grid.rows.length ? "" : "Add a holding, or load a file of prices or of holdings.";
    search.hidden = grid.rows.length <= MOST_WITHOUT_SEARCH;
    if (search.hidden) search.value = "";
    fillRows(rows, grid);
    search.oninput();
    totals.replaceChildren(...grid.totals.map(([side, total]) => element("div", {}, element("dt", { textContent: side }), element("dd", { textContent: total }))));
    fillChoices(add, grid.offered);
    undo.hidden = !grid.mended;
    add.hidden = !grid.offered.length;
    Object.assign(all, { hidden: !grid.several, textContent: `Hold all ${grid.several} series of this file` });
  });
})();
