// The Copy button of "Show the code".
tailscope.actions.copy = async (button) => {
  const NOTICE_MS = 2500; // how long the button says what it did
  const listing = document.getElementById("code-listing");
  try {
    await navigator.clipboard.writeText(listing.textContent);
    button.dataset.said = "Copied";
  } catch {
    // Browsers keep the clipboard from a page that came by plain HTTP from another machine.
    getSelection().selectAllChildren(listing);
    button.dataset.said = document.execCommand("copy") ? "Copied" : "Selected: copy it from the keyboard";
  }
  setTimeout(() => delete button.dataset.said, NOTICE_MS);
};
