// Loading files and pasted cells, overriding how they are read, and deleting them. A failure changes nothing.
(() => {
  const { config, clearMessages, edit, post } = tailscope;
  const picker = document.getElementById("file");
  const MOST_REMEMBERED = 60; // series in the list, as in callbacks/workspace/state.py
  const LARGEST_HOLDINGS = 200000; // bytes; a larger file is not tried as a list of holdings
  const SAME_VALUES = { fix: "", accept: "", per_year: "" }; // clears the options that leave the values' unit alone
  const KEPT_WITH_SAME_VALUES = ["start", "end", "u", "count", "stress_loss", "limit"];
  const KEPT_OVER_ANALYSIS = ["theme", "present", ...config.transient]; // a saved analysis replaces every other setting
  const LAYOUT_OPTIONS = ["sheet", "separator", "encoding", "header_row"];

  const library = () => tailscope.get("library").split(";").filter(Boolean);
  const tokenOf = (reference) => reference.split("~")[0];
  const optionsOf = (reference) => new URLSearchParams(reference.slice(tokenOf(reference).length + 1));
  const isBook = (reference) => tokenOf(reference) === "book";

  // Gives the reference with these options changed. An empty one is taken out.
  function withOptions(reference, changes) {
    const options = optionsOf(reference);
    for (const [key, value] of Object.entries(changes)) {
      if (value) options.set(key, value);
      else options.delete(key);
    }
    return tokenOf(reference) + (options.size ? `~${options}` : "");
  }

  tailscope.withOptions = withOptions;

  // Shows why a file was not read, with a button for each answer that would let it be.
  function showProblem(result, { name, own, replacing }) {
    const how = { name, own, replacing, arrivals: replacing ? null : "alone" };
    const choices = (result.ways ?? []).map(([label, reference]) => [label, () => load(reference, how)]);
    let text = name ? `${name}: ${result.error}` : result.error;
    if (!choices.length && tailscope.get("page") !== "/validate") text += " The current series stays.";
    tailscope.message(text, { choices, tone: choices.length ? "warn" : "bad" });
  }

  // Gives the list of series, as a setting, with this one last and without the one that it replaces.
  function libraryWith(reference, replacing) {
    const others = library().filter((entry) => entry !== replacing && entry !== reference);
    return [...others, reference].slice(-MOST_REMEMBERED).join(";");
  }

  // Shows another reading of the current file.
  // The page stays. So does a threshold, unless the values may now be in another unit.
  function showRereading(reference, replacing) {
    const sameValues = withOptions(replacing, SAME_VALUES) === withOptions(reference, SAME_VALUES);
    const keys = sameValues ? KEPT_WITH_SAME_VALUES.filter(tailscope.given) : [];
    const kept = Object.fromEntries(keys.map((key) => [key, tailscope.get(key)]));
    const changes = { ...kept, library: libraryWith(reference, replacing), series: reference };
    tailscope.set(changes, { keeping: isBook(replacing) });
  }

  function showSavedAnalysis(reference, settings) {
    const keys = Object.keys(tailscope.all()).filter((key) => !KEPT_OVER_ANALYSIS.includes(key));
    const cleared = Object.fromEntries(keys.map((key) => [key, ""]));
    tailscope.set({ ...cleared, ...settings, library: libraryWith(reference), series: reference });
    if (isBook(reference) && tailscope.get("page") !== "/") tailscope.set({ page: "/book" });
  }

  // Acts on the server's reply about a file, and says whether the file was read.
  //   name       the file's name, for a message
  //   own        whether it is a sheet of the user's own VaR
  //   replacing  the reference that this one is a rereading of
  //   select     whether to show the series, or only to list it
  //   arrivals   for a new file, the list that gathers those that came together; or "alone", to place it at once
  function accept(result, { name = "", own = result.own, replacing = null, select = true, arrivals = null } = {}) {
    if (result.error) {
      showProblem(result, { name, own, replacing });
      return false;
    }
    const { reference, settings } = result;
    if (own) {
      tailscope.openOwn(reference);
    } else if (arrivals && !settings) {
      if (arrivals === "alone") edit({ action: "arrive", files: [reference] });
      else arrivals.push(reference);
    } else if (replacing) {
      showRereading(reference, replacing);
    } else if (settings) {
      showSavedAnalysis(reference, settings);
    } else if (select) {
      tailscope.set({ library: libraryWith(reference), series: reference, page: "/data", tab_data: "" });
    } else {
      tailscope.set({ library: libraryWith(reference) });
    }
    return true;
  }

  // A level in the query tells the server that a sheet of VaR is meant.
  const levelQuery = (own) => (own ? `level=${encodeURIComponent(tailscope.get("level"))}` : "");

  // Has the server check a reference, and accepts it as `how` says.
  async function load(reference, how = {}) {
    return accept(await post(`check?${levelQuery(how.own)}`, reference, "Reading…"), how);
  }

  // Tries a file as a list of holdings, and says whether it was one. It is read into the book, and not stored.
  async function asHoldings(file, name) {
    if (file.size > LARGEST_HOLDINGS) return false;
    const bytes = await file.arrayBuffer().catch(() => null);
    if (!bytes) return false;
    const content = btoa(Array.from(new Uint8Array(bytes), (byte) => String.fromCharCode(byte)).join(""));
    const reply = await edit({ action: "holdings", name, content }, true);
    if (reply.error) tailscope.message(`${name}: ${reply.error}`);
    return Boolean(reply.set || reply.error);
  }

  async function send(file, name, expectsVar) {
    if (file.size > config.fileBytes) {
      return { error: `The file is over the limit of ${config.fileBytes / 2 ** 20} MB. Remove columns or early rows.` };
    }
    return post(`upload?name=${encodeURIComponent(name)}&${levelQuery(expectsVar)}`, file, `Reading ${name}…`);
  }

  // Opens the first of these sheets of VaR, and offers the others.
  function openSheets([first, ...others]) {
    tailscope.openOwn(first.reference);
    if (!others.length) return;
    const choices = others.map(({ name, reference }) => [`Open ${name}`, () => tailscope.openOwn(reference)]);
    const text =
      `One sheet of VaR is shown at a time, and this is ${first.name}. ` + "To compare desks, put them in one file.";
    tailscope.message(text, { tone: "", choices });
  }

  // Loads each file as holdings, a sheet of VaR or a series. On the Validate page, a sheet of VaR is expected.
  async function upload(files) {
    const expectsVar = tailscope.get("page") === "/validate";
    clearMessages();
    const arrivals = [];
    const sheets = [];
    for (const file of files) {
      const name = file.name ?? "Pasted cells";
      if (!expectsVar && (await asHoldings(file, name))) continue;
      const result = await send(file, name, expectsVar);
      if (result.own && !result.error) sheets.push({ name, reference: result.reference });
      else accept(result, { name, arrivals });
      if (expectsVar && !result.own && !result.error) {
        tailscope.message(`${name} has no VaR beside a P&L, so it was loaded as a series.`, { tone: "" });
      }
    }
    if (arrivals.length) await edit({ action: "arrive", files: arrivals });
    if (sheets.length) openSheets(sheets);
  }

  // Deletes an upload from the server, and from the setting `key` and every list. Books that held it stay listed.
  async function deleteUpload(key, token) {
    const result = await post("delete", token, "Deleting…");
    if (result.error) {
      tailscope.message(result.error);
      return;
    }
    const isUntouched = (entry) => !entry.includes(token);
    const filtered = (setting, stays) => tailscope.get(setting).split(";").filter(stays).join(";");
    tailscope.set({
      [key]: "",
      library: filtered("library", (entry) => isUntouched(entry) || isBook(entry)),
      parts: filtered("parts", isUntouched),
      across: filtered("across", isUntouched),
    });
  }

  // Asks whether to delete the upload that the setting `key` refers to.
  function confirmDeletion(key) {
    const token = tokenOf(tailscope.get(key));
    clearMessages();
    const books = library().filter((entry) => isBook(entry) && entry.includes(token));
    const sentences = [
      "Delete this file from the server? Links to it will stop working.",
      ...books.map((book) => `The book “${optionsOf(book).get("name")}” will need its prices loaded again.`),
    ];
    const choices = [["Delete", () => deleteUpload(key, token)]];
    const node = tailscope.message(sentences.join(" "), { tone: "warn", choices });
    node.querySelector("button").focus();
  }

  Object.assign(tailscope.actions, {
    choose: () => picker.click(),
    paste: () => upload([new Blob([document.getElementById("pasted").value])]),
    delete: () => confirmDeletion("series"),
    "delete-own": () => confirmDeletion("own"),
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

  // A button may load several references. The first is shown, and the others are only listed.
  document.addEventListener("click", async (event) => {
    const references = JSON.parse(event.target.closest("[data-load]")?.dataset.load ?? "[]");
    if (!references.length) return;
    clearMessages();
    const [first, ...others] = references;
    const current = tailscope.get("series");
    const isRereading = tokenOf(first) === tokenOf(current) && tokenOf(current) !== "portfolio";
    await load(first, { replacing: isRereading ? current : null });
    for (const reference of others) await load(reference, { select: false });
  });

  // Gives the changes that clear the guesses which hang on this option, so that they are made afresh.
  function staleGuesses(option) {
    if (LAYOUT_OPTIONS.includes(option)) return { column: "", date_column: "", ticker: "", kind: "" };
    if (option === "column") return { kind: "", decimal: "" };
    return {};
  }

  // Reads the current file with an option overridden. If that fails, the option's control goes back to what it was.
  async function override(id, value) {
    const current = tailscope.get("series");
    clearMessages();
    const reference = withOptions(current, { ...staleGuesses(id.key), [id.key]: value });
    const wasRead = await load(reference, { replacing: current });
    if (!wasRead) tailscope.setProps(id, { value: id.was });
  }

  dash_clientside.tailscope.onOverride = () => {
    for (const { id, value } of tailscope.triggered()) {
      if (value && String(value) !== id.was) override(id, value);
    }
  };
})();
