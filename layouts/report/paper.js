// Runs inside a report. Whatever is too large for its page is shrunk, the first page's chart takes the room
// that is left, and then every chart is drawn.
(() => {
  const PAGE_PX = 905; // a page's height, with a little to spare on Letter
  const LEAST_CHART_PX = 180;
  const MOST_CHART_PX = 380;
  const ZOOM_STEP = 0.04;
  const LEAST_ZOOM = 0.6; // the first page is never shrunk this far

  function shrinkTables() {
    for (const table of document.querySelectorAll("table")) {
      table.style.zoom = Math.min(1, document.body.offsetWidth / table.offsetWidth);
    }
  }

  function fitFirstPage() {
    const front = document.querySelector(".front");
    const plot = front.querySelector(".plot");
    if (plot) {
      const room = plot.offsetHeight + PAGE_PX - front.offsetHeight;
      plot.style.height = `${Math.max(LEAST_CHART_PX, Math.min(MOST_CHART_PX, room))}px`;
    }
    for (let zoom = 1 - ZOOM_STEP; front.offsetHeight > PAGE_PX && zoom > LEAST_ZOOM; zoom -= ZOOM_STEP) {
      for (const part of front.querySelectorAll(":scope > :not(figure)")) part.style.zoom = zoom;
    }
  }

  // A phone has no pages, and its tables scroll.
  const onPhone = matchMedia("screen and (max-width: 560px)").matches;
  if (!onPhone) {
    shrinkTables();
    fitFirstPage();
  }
  for (const node of document.querySelectorAll("figure script")) {
    const { data, layout } = JSON.parse(node.textContent);
    Plotly.newPlot(node.previousElementSibling, data, layout, { displayModeBar: false, showSendToCloud: false });
  }
})();
