// Messages over the page, and the posts whose progress and failure they tell of.
(() => {
  const { config, element } = tailscope;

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
})();
