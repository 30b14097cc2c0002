// Changes to the loaded series and books. The server works out what each one means, and replies with new settings.
(() => {
  const { config, element } = tailscope;
  const METHOD = ["tail", "model", "level", "window", "replay_start", "replay_end"];
  const HELD_WITH = ["position", "currency", "limit", "charge", ...METHOD];
  let queue = Promise.resolve();

  tailscope.message = (text, { sticky = false, tone = "bad", choices = [] } = {}) => {
    const node = element("div", { className: `message ${tone}` }, element("span", { textContent: text }));
    for (const [label, act] of [...choices, ...(sticky ? [] : [[choices.length && tone ? "Cancel" : "Close", () => {}]])]) {
      node.append(element("button", { className: "button", textContent: label, onclick: () => (node.remove(), act()) }));
    }
    node.dataset.sticky = sticky;
    document.getElementById("messages").append(node);
    return node;
  };
  tailscope.clearMessages = () => document.querySelectorAll('.message[data-sticky="false"]').forEach((node) => node.remove());

  tailscope.posting = 0;
  tailscope.post = async (path, body, doing) => {
    let notice = null;
    tailscope.posting++;
    const timer = setTimeout(() => (notice = tailscope.message(doing, { sticky: true, tone: "" })), 300);
    try {
      const response = await fetch(`${config.prefix}api/${path}`, { method: "POST", body });
      if (response.status === 413) return { error: "The server, or a proxy before it, refused the file as too large." };
      return response.ok ? await response.json() : { error: `The server refused: ${(await response.text()).slice(0, 200)}` };
    } catch {
      return { error: "The file could not be sent. Is it a folder, or has the server stopped?" };
    } finally {
      tailscope.posting--;
      clearTimeout(timer);
      notice?.remove();
    }
  };

  // Each loaded series keeps what it was last measured with, so that next morning's update can bring that back.
  const keyOf = (reference) => (reference.startsWith("book~") && new URLSearchParams(reference.slice(5)).get("id")) || reference;
  function kept() {
    try {
      return { ...JSON.parse(tailscope.remembered("held")) };
    } catch {
      return {};
    }
  }
  function keep(all) {
    const listed = tailscope.get("library").split(";").map(keyOf);
    tailscope.remember("held", JSON.stringify(Object.fromEntries(Object.entries(all).filter(([key]) => listed.includes(key)))));
  }
  // A method that is in use stays, so that two series can be compared under it.
  tailscope.heldWith = (reference, all = kept()) => {
    const own = all[keyOf(reference)] ?? {};
    const keys = HELD_WITH.filter((key) => typeof own[key] === "string" && !(METHOD.includes(key) && tailscope.given(key)));
    return Object.fromEntries(keys.map((key) => [key, own[key]]));
  };
  tailscope.onChange(() => {
    const own = Object.fromEntries(HELD_WITH.filter(tailscope.given).map((key) => [key, tailscope.given(key)]));
    keep({ ...kept(), [keyOf(tailscope.get("series"))]: own });
  });

  // Someone who has a book comes to its page for that, and not for the example.
  function openOwnBook() {
    const own = tailscope.get("library").split(";").findLast((reference) => reference.startsWith("book~"));
    if (own && tailscope.get("page") === "/book" && !tailscope.given("series")) tailscope.set({ ...tailscope.heldWith(own), series: own }, { tidying: true });
  }
  tailscope.onChange(openOwnBook);
  openOwnBook();

  function apply(reply) {
    const all = kept();
    for (const [old, next] of Object.entries(reply.moves)) all[keyOf(next)] = all[keyOf(old)];
    const arriving = reply.set.series && !reply.keeping ? tailscope.heldWith(reply.set.series, all) : {};
    tailscope.set({ ...arriving, ...reply.set }, { keeping: reply.keeping });
    keep({ ...all, ...kept() });
    const choices = reply.choices.map(([label, request]) => [label, () => tailscope.edit(request)]);
    if (reply.message) tailscope.message(reply.message, { tone: reply.tone, choices });
  }

  // One at a time, since each starts from the settings that the last one left. With `quiet`, the caller shows an error.
  tailscope.edit = (request, quiet = false) =>
    (queue = queue.then(async () => {
      const reply = await tailscope.post("edit", JSON.stringify({ ...request, settings: tailscope.all() }), "Reading…");
      if (reply.set) apply(reply);
      else if (reply.error && !quiet) tailscope.message(reply.error);
      return reply;
    }));

  tailscope.actions["new-book"] = () => (tailscope.clearMessages(), tailscope.edit({ action: "new" }));
  tailscope.actions.rename = ({ dataset: { reference, name } }) => {
    tailscope.clearMessages();
    const field = element("input", { value: name, ariaLabel: "New name", maxLength: 120, className: "field" });
    const node = tailscope.message("New name", { tone: "warn", choices: [["Rename", () => tailscope.edit({ action: "rename", reference, name: field.value })]] });
    node.firstChild.append(field);
    field.onkeydown = ({ key }) => ({ Enter: node.children[1], Escape: node.lastChild })[key]?.click();
    field.select();
  };

  document.addEventListener("click", (event) => {
    if (event.target.closest("[data-route]")) document.querySelectorAll('.message[data-sticky="false"]:not(.warn, .bad)').forEach((node) => node.remove());
    const request = event.target.closest("[data-edit]")?.dataset.edit;
    if (!request) return;
    tailscope.clearMessages();
    tailscope.edit(JSON.parse(request));
  });
})();
