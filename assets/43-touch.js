// On a touch screen, a swipe up or down over a chart scrolls the page. Plotly would take every swipe for a zoom.
(() => {
  const SWIPE_PX = 6; // how far a finger moves before its direction is judged
  let start = null; // the touch, if it began on a chart
  let scrolling = null; // whether the swipe is up or down, once that is known

  function onStart(event) {
    start = event.target.closest?.(".plot .draglayer") ? event.touches[0] : null;
    scrolling = null;
    // Plotly would cancel the touch, and the browser could then not scroll.
    if (start) event.preventDefault = () => {};
  }

  function onMove(event) {
    if (!start) return;
    const across = Math.abs(event.touches[0].clientX - start.clientX);
    const down = Math.abs(event.touches[0].clientY - start.clientY);
    if (across + down > SWIPE_PX) scrolling ??= down > across;
    if (scrolling !== false) event.stopImmediatePropagation();
  }

  function onEnd(event) {
    if (start && !event.cancelable) event.preventDefault = () => {};
  }

  addEventListener("touchend", onEnd, { capture: true, passive: true });
  addEventListener("touchstart", onStart, { capture: true, passive: true });
  addEventListener("touchmove", onMove, { capture: true, passive: true });
})();
