// Changes to the loaded series and books. The server works out what each one means, and replies with new settings.
(() => {
  const { element } = tailscope;
  let queue = Promise.resolve();

  function apply(reply) {
    tailscope.adopt(reply);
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
