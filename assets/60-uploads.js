// Loading files and pasted cells, overriding how they are read, and deleting them. A failure changes nothing.
(() => {
  const { config, clearMessages, edit, post } = tailscope;
  const picker = document.getElementById("file");
  const MOST_REMEMBERED = 60;
  const SAME_VALUES = { fix: "", accept: "", per_year: "" };
  const LARGEST_HOLDINGS = 200000; // bytes

  const library = () => tailscope.get("library").split(";").filter(Boolean);
  const tokenOf = (reference) => reference.split("~")[0];

  function withOptions(reference, changes) {
    const options = new URLSearchParams(reference.slice(tokenOf(reference).length + 1));
    for (const [key, value] of Object.entries(changes)) value ? options.set(key, value) : options.delete(key);
    return tokenOf(reference) + (options.size ? `~${options}` : "");
  }

  tailscope.withOptions = withOptions;

  // `replacing` is the reference that this one is a rereading of. A new file joins `arrivals`, if they are being gathered.
  function accept(result, { name = "", own = result.own, replacing = null, select = true, arrivals = null } = {}) {
    if (result.error) {
      const choices = (result.ways ?? []).map(([label, reference]) => [label, () => load(reference, { name, own, replacing, arrivals: replacing ? null : "alone" })]);
      const kept = choices.length || tailscope.get("page") === "/validate" ? "" : " The current series stays.";
      tailscope.message(`${name ? `${name}: ` : ""}${result.error}${kept}`, { choices, tone: choices.length ? "warn" : "bad" });
      return false;
    }
    if (own) return tailscope.openOwn(result.reference);
    if (arrivals && !result.settings) return arrivals === "alone" ? edit({ action: "arrive", files: [result.reference] }) : arrivals.push(result.reference);
    const entries = [...library().filter((entry) => ![replacing, result.reference].includes(entry)), result.reference];
    const changes = { library: entries.slice(-MOST_REMEMBERED).join(";") };
    if (replacing) {
      // The page stays. So does a threshold, unless the values may now be in another unit.
      const alike = withOptions(replacing, SAME_VALUES) === withOptions(result.reference, SAME_VALUES);
      const kept = alike ? ["start", "end", "u", "count", "stress_loss", "limit"].filter(tailscope.given) : [];
      tailscope.set({ ...Object.fromEntries(kept.map((key) => [key, tailscope.get(key)])), ...changes, series: result.reference }, { keeping: tokenOf(replacing) === "book" });
    } else if (result.settings) {
      const cleared = Object.keys(tailscope.all()).filter((key) => !["theme", "present", ...config.transient].includes(key));
      tailscope.set({ ...Object.fromEntries(cleared.map((key) => [key, ""])), ...result.settings, ...changes, series: result.reference });
      if (tokenOf(result.reference) === "book" && tailscope.get("page") !== "/") tailscope.set({ page: "/book" });
    } else {
      tailscope.set(select ? { ...changes, series: result.reference, page: "/data", tab_data: "" } : changes);
    }
    return true;
  }

  const levelQuery = (own) => (own ? `level=${encodeURIComponent(tailscope.get("level"))}` : "");

  async function load(reference, how = {}) {
    return accept(await post(`check?${levelQuery(how.own)}`, reference, "Reading…"), how);
  }

  // Whether it was a list of holdings, which is read into the book and not stored.
  async function asHoldings(file, name) {
    const bytes = file.size <= LARGEST_HOLDINGS && (await file.arrayBuffer().catch(() => null));
    if (!bytes) return false;
    const content = btoa(Array.from(new Uint8Array(bytes), (byte) => String.fromCharCode(byte)).join(""));
    const reply = await edit({ action: "holdings", name, content }, true);
    if (reply.error) tailscope.message(`${name}: ${reply.error}`);
    return Boolean(reply.set || reply.error);
  }

  // On the Validate page, a sheet of VaR is expected.
  async function upload(files) {
    const own = tailscope.get("page") === "/validate";
    clearMessages();
    const arrivals = [];
    const sheets = [];
    for (const file of files) {
      const name = file.name ?? "Pasted cells";
      if (!own && (await asHoldings(file, name))) continue;
      const result =
        file.size > config.fileBytes
          ? { error: `The file is over the limit of ${config.fileBytes / 2 ** 20} MB. Remove columns or early rows.` }
          : await post(`upload?name=${encodeURIComponent(name)}&${levelQuery(own)}`, file, `Reading ${name}…`);
      if (result.own && !result.error) sheets.push([name, result.reference]);
      else accept(result, { name, arrivals });
      if (own && !result.own && !result.error) tailscope.message(`${name} has no VaR beside a P&L, so it was loaded as a series.`, { tone: "" });
    }
    if (arrivals.length) await edit({ action: "arrive", files: arrivals });
    if (sheets.length) tailscope.openOwn(sheets[0][1]);
    const others = sheets.slice(1).map(([name, reference]) => [`Open ${name}`, () => tailscope.openOwn(reference)]);
    if (others.length) tailscope.message(`One sheet of VaR is shown at a time, and this is ${sheets[0][0]}. To compare desks, put them in one file.`, { tone: "", choices: others });
  }

  function remove(key) {
    const token = tokenOf(tailscope.get(key));
    const confirmed = async () => {
      const result = await post("delete", token, "Deleting…");
      if (result.error) return tailscope.message(result.error);
      const without = (name) => tailscope.get(name).split(";").filter((entry) => !entry.includes(token) || (name === "library" && tokenOf(entry) === "book")).join(";");
      tailscope.set({ [key]: "", library: without("library"), parts: without("parts"), across: without("across") });
    };
    clearMessages();
    const books = library().filter((entry) => tokenOf(entry) === "book" && entry.includes(token));
    const lost = books.map((entry) => ` The book “${new URLSearchParams(entry.slice(5)).get("name")}” will need its prices loaded again.`).join("");
    tailscope.message(`Delete this file from the server? Links to it will stop working.${lost}`, { tone: "warn", choices: [["Delete", confirmed]] }).querySelector("button").focus();
  }

  Object.assign(tailscope.actions, {
    choose: () => picker.click(),
    paste: () => upload([new Blob([document.getElementById("pasted").value])]),
    delete: () => remove("series"),
    "delete-own": () => remove("own"),
  });

  picker.addEventListener("change", () => {
    upload([...picker.files]);
    picker.value = ""; // or the same file could not be chosen twice
  });

  for (const type of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(type, (event) => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      document.body.classList.toggle("dropping", type === "dragover");
      if (type === "drop") upload([...event.dataTransfer.files]);
    });
  }

  document.addEventListener("click", async (event) => {
    const references = JSON.parse(event.target.closest("[data-load]")?.dataset.load ?? "[]");
    if (references.length) clearMessages();
    const current = tailscope.get("series");
    const rereading = references.length && tokenOf(references[0]) === tokenOf(current) && tokenOf(current) !== "portfolio";
    for (const [i, reference] of references.entries()) await load(reference, { select: i === 0, replacing: rereading && i === 0 ? current : null });
  });

  dash_clientside.tailscope.onOverride = () => {
    for (const { prop_id: name, value } of dash_clientside.callback_context.triggered.filter((entry) => entry.prop_id.startsWith("{"))) {
      const id = JSON.parse(name.slice(0, name.lastIndexOf(".")));
      if (!value || String(value) === id.was) continue;
      // Guesses that hang on the one being changed are made afresh.
      const layout = ["sheet", "separator", "encoding", "header_row"].includes(id.key);
      const stale = layout ? { column: "", date_column: "", ticker: "", kind: "" } : id.key === "column" ? { kind: "", decimal: "" } : {};
      const current = tailscope.get("series");
      clearMessages();
      load(withOptions(current, { ...stale, [id.key]: value }), { replacing: current }).then((read) => read || tailscope.setProps(id, { value: id.was }));
    }
  };
})();
