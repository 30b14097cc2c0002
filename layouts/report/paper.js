// Runs inside a report. Whatever is too large for its page is shrunk, the first page's chart takes the room
// that is left, and then every chart is drawn.
(() => {
  const PAGE = 905; // px, with a little to spare on Letter
  const phone = matchMedia("screen and (max-width: 560px)").matches; // where there are no pages, and tables scroll
  for (const table of phone ? [] : document.querySelectorAll("table")) {
    table.style.zoom = Math.min(1, document.body.offsetWidth / table.offsetWidth);
  }
  const front = document.querySelector(".front");
  const plot = front.querySelector(".plot");
  if (plot && !phone) plot.style.height = `${Math.max(180, Math.min(380, plot.offsetHeight + PAGE - front.offsetHeight))}px`;
  for (let zoom = 0.96; !phone && front.offsetHeight > PAGE && zoom > 0.6; zoom -= 0.04) {
    for (const part of front.querySelectorAll(":scope > :not(figure)")) part.style.zoom = zoom;
  }
  for (const node of document.querySelectorAll("figure script")) {
    const { data, layout } = JSON.parse(node.textContent);
    Plotly.newPlot(node.previousElementSibling, data, layout, { displayModeBar: false, showSendToCloud: false });
  }
})();
