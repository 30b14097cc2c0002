// Messages over the page, and the posts whose progress and failure they tell of.
(() => {
  const { config, element } = tailscope;
  const NOTICE_DELAY_MS = 300; // a post that is quicker than this shows no notice
  const LONGEST_REFUSAL = 200; // how many characters of the server's refusal are shown
  const TOO_LARGE = 413; // the HTTP status

  // Shows a message, and gives its node. Each of `choices` is a button's label and what it does.
  // A `sticky` one cannot be closed, and stays until the caller removes it.
  tailscope.message = (text, { sticky = false, tone = "bad", choices = [] } = {}) => {
    const node = element("div", { className: `message ${tone}` }, element("span", { textContent: text }));
    const buttons = [...choices];
    if (!sticky) buttons.push([choices.length && tone ? "Cancel" : "Close", () => {}]);
    for (const [label, act] of buttons) {
      const onclick = () => {
        node.remove();
        act();
      };
      node.append(element("button", { className: "button", textContent: label, onclick }));
    }
    node.dataset.sticky = sticky;
    document.getElementById("messages").append(node);
    return node;
  };
  tailscope.clearMessages = () =>
    document.querySelectorAll('.message[data-sticky="false"]').forEach((node) => node.remove());

  tailscope.posting = 0; // how many posts are under way
  // Posts to a route under /api, and gives its reply or an `error`. `doing` is the notice to show if it is slow.
  tailscope.post = async (path, body, doing) => {
    let notice = null;
    tailscope.posting++;
    const timer = setTimeout(() => {
      notice = tailscope.message(doing, { sticky: true, tone: "" });
    }, NOTICE_DELAY_MS);
    try {
      const response = await fetch(`${config.prefix}api/${path}`, { method: "POST", body });
      if (response.status === TOO_LARGE) {
        return { error: "The server, or a proxy before it, refused the file as too large." };
      }
      if (response.ok) return await response.json();
      const reason = await response.text();
      return { error: `The server refused: ${reason.slice(0, LONGEST_REFUSAL)}` };
    } catch {
      return { error: "The file could not be sent. Is it a folder, or has the server stopped?" };
    } finally {
      tailscope.posting--;
      clearTimeout(timer);
      notice?.remove();
    }
  };
})();
