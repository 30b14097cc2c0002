// On a touch screen, a swipe up or down over a chart scrolls the page. Plotly would take every swipe for a zoom.
(() => {
  let start = null;
  let scrolling = null;

  function onStart(event) {
    start = event.target.closest?.(".plot .draglayer") ? event.touches[0] : null;
    scrolling = null;
    if (start) event.preventDefault = () => {};
  }

  function onMove(event) {
    if (!start) return;
    const [across, down] = ["clientX", "clientY"].map((axis) => Math.abs(event.touches[0][axis] - start[axis]));
    if (across + down > 6) scrolling ??= down > across;
    if (scrolling !== false) event.stopImmediatePropagation();
  }

  function onEnd(event) {
    if (start && !event.cancelable) event.preventDefault = () => {};
  }

  addEventListener("touchend", onEnd, { capture: true, passive: true });
  addEventListener("touchstart", onStart, { capture: true, passive: true });
  addEventListener("touchmove", onMove, { capture: true, passive: true });
})();
