// The grid of a book's holdings. It is redrawn in place, so that a reply never takes away the cell being typed in.
(() => {
  const { element, edit } = tailscope;
  const MOST_WITHOUT_SEARCH = 12;
  const KEY_STEPS = { ArrowUp: -1, ArrowDown: 1, Enter: 1 }; // how many rows each key moves the focus by
  let focusNewRow = false; // whether the row that comes next is to get the focus

  // Makes a button that sends an edit. `request` is called at the click, since the series may have changed by then.
  function button(label, request, properties = {}) {
    const onclick = () => {
      tailscope.clearMessages();
      edit(request());
    };
    return element("button", { className: "button", textContent: label, onclick, ...properties });
  }

  // Makes a holding's row. `row.amount` is the server's amount, and `row.typed` whether the cell has other text in it.
  function makeRow(name) {
    const input = element("input", {
      className: "field",
      placeholder: "0",
      ariaLabel: `Amount of ${name}`,
      autocomplete: "off",
      spellcheck: false,
    });
    const problem = element("small", { role: "alert" });
    const drop = button("×", () => ({ action: "drop", name }), {
      className: "drop",
      ariaLabel: `Take ${name} out`,
      title: "Take it out",
      tabIndex: -1,
    });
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
      const step = KEY_STEPS[event.key];
      if (!step) return;
      event.preventDefault();
      const rows = [...row.parentElement.children].filter((other) => !other.hidden);
      const next = rows[rows.indexOf(row) + step];
      if (next) next.querySelector("input").focus();
      else if (event.key === "Enter") {
        // There is no row to move to, and only leaving the cell sends what was typed.
        input.blur();
        input.focus();
      }
    };
    return Object.assign(row, { holding: name });
  }

  // Makes the parts of the grid that stay, and keeps them as `box.parts`.
  function build(box) {
    const parts = {
      name: element("input", {
        className: "field title-field",
        ariaLabel: "Name of the book",
        maxLength: tailscope.LONGEST_NAME,
      }),
      remove: button("Remove", () => ({ action: "remove", reference: tailscope.get("series") }), {
        ariaLabel: "Remove this book",
      }),
      hint: element("p", { className: "hint" }),
      search: element("input", {
        className: "field",
        type: "search",
        placeholder: "Find a holding",
        ariaLabel: "Find a holding",
      }),
      rows: element("ul", { className: "holdings", ariaLabel: "Holdings" }),
      totals: element("dl", { className: "totals" }),
      add: element("select", { className: "field", ariaLabel: "Add a holding" }),
      all: button("", () => ({ action: "hold", reference: tailscope.get("series") })),
      undo: button("Undo what was done about flaws", () => ({ action: "undo" })),
    };
    box.parts = parts;
    parts.name.onchange = () => edit({ action: "rename", reference: tailscope.get("series"), name: parts.name.value });
    parts.search.oninput = () => {
      const sought = parts.search.value.toLowerCase();
      for (const row of parts.rows.children) row.hidden = !row.holding.toLowerCase().includes(sought);
    };
    parts.add.onchange = async () => {
      const { source, name } = parts.add.selectedOptions[0].dataset;
      parts.add.selectedIndex = 0;
      focusNewRow = true;
      const { error } = await edit({ action: "add", source, name });
      if (error) focusNewRow = false;
    };
    const head = element(
      "div",
      { className: "columns" },
      element("h2", { textContent: "Holdings" }),
      element("span", { textContent: "Amount (− is short)" }),
    );
    box.append(
      element("div", { className: "row named" }, parts.name, parts.remove),
      parts.hint,
      head,
      parts.search,
      parts.rows,
      parts.totals,
      parts.add,
      parts.all,
      parts.undo,
    );
  }

  function fillRows(list, grid) {
    const names = new Set(grid.rows.map(([name]) => name));
    for (const row of [...list.children]) if (!names.has(row.holding)) row.remove();
    const known = new Map([...list.children].map((row) => [row.holding, row]));
    grid.rows.forEach(([name, amount, priced], index) => {
      const row = known.get(name) ?? makeRow(name);
      const [label, input, drop, problem] = row.children;
      if (list.children[index] !== row) list.insertBefore(row, list.children[index] ?? null);
      if (!row.typed && input.value !== amount) {
        input.value = amount;
        if (document.activeElement === input) input.select();
      }
      if (!row.typed) problem.textContent = priced ? "" : "No prices: left out";
      label.className = priced ? "" : "unpriced";
      drop.hidden = !grid.book;
      row.amount = amount;
      if (focusNewRow && index === grid.rows.length - 1 && !amount) {
        focusNewRow = false;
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
    const optionGroups = groups.map(([label, items]) => element("optgroup", { label }, ...items.map(option)));
    select.replaceChildren(element("option", { textContent: "Add a holding…" }), ...optionGroups);
  }

  function totalRow([side, total]) {
    return element("div", {}, element("dt", { textContent: side }), element("dd", { textContent: total }));
  }

  function hintFor(grid) {
    if (grid.example) return "An example. Change an amount, or load your own prices and holdings.";
    if (!grid.rows.length) return "Add a holding, or load a file of prices or of holdings.";
    return "";
  }

  tailscope.onShown(({ holdings: grid }, current) => {
    const box = document.getElementById("holdings");
    if (!grid || !box || !current) return;
    if (!box.parts) build(box);
    const { name, remove, hint, search, rows, totals, add, all, undo } = box.parts;
    if (document.activeElement !== name) name.value = grid.name;
    name.parentElement.hidden = !grid.book;
    remove.hidden = grid.example;
    hint.textContent = hintFor(grid);
    search.hidden = grid.rows.length <= MOST_WITHOUT_SEARCH;
    if (search.hidden) search.value = "";
    fillRows(rows, grid);
    search.oninput();
    totals.replaceChildren(...grid.totals.map(totalRow));
    fillChoices(add, grid.offered);
    undo.hidden = !grid.mended;
    add.hidden = !grid.offered.length;
    Object.assign(all, { hidden: !grid.several, textContent: `Hold all ${grid.several} series of this file` });
  });
})();
