// Changes to the loaded series and books. The server works out what each one means, and replies with new settings.
(() => {
  const { element } = tailscope;
  tailscope.LONGEST_NAME = 120; // as in callbacks/storage/references.py
  let queue = Promise.resolve();

  function apply(reply) {
    tailscope.adopt(reply);
    const choices = reply.choices.map(([label, request]) => [label, () => tailscope.edit(request)]);
    if (reply.message) tailscope.message(reply.message, { tone: reply.tone, choices });
  }

  // Sends an edit, applies the reply and gives it. With `quiet`, it is left to the caller to show an error.
  // Edits go one at a time, since each starts from the settings that the last one left.
  tailscope.edit = (request, quiet = false) => {
    queue = queue.then(async () => {
      const body = JSON.stringify({ ...request, settings: tailscope.all() });
      const reply = await tailscope.post("edit", body, "Reading…");
      if (reply.set) apply(reply);
      else if (reply.error && !quiet) tailscope.message(reply.error);
      return reply;
    });
    return queue;
  };

  tailscope.actions["new-book"] = () => {
    tailscope.clearMessages();
    tailscope.edit({ action: "new" });
  };

  tailscope.actions.rename = ({ dataset: { reference, name } }) => {
    tailscope.clearMessages();
    const field = element("input", {
      value: name,
      ariaLabel: "New name",
      maxLength: tailscope.LONGEST_NAME,
      className: "field",
    });
    const rename = () => tailscope.edit({ action: "rename", reference, name: field.value });
    const node = tailscope.message("New name", { tone: "warn", choices: [["Rename", rename]] });
    const [label, renameButton, cancelButton] = node.children;
    label.append(field);
    field.onkeydown = ({ key }) => {
      if (key === "Enter") renameButton.click();
      if (key === "Escape") cancelButton.click();
    };
    field.select();
  };

  document.addEventListener("click", (event) => {
    // Going to another page clears plain notices, but not questions or errors.
    if (event.target.closest("[data-route]")) {
      document.querySelectorAll('.message[data-sticky="false"]:not(.warn, .bad)').forEach((node) => node.remove());
    }
    const request = event.target.closest("[data-edit]")?.dataset.edit;
    if (!request) return;
    tailscope.clearMessages();
    tailscope.edit(JSON.parse(request));
  });
})();
