// Dragging a slider. Mantine's own drag goes through Dash at every step, which is several times too slow for a film,
// so the pointer is followed here and Dash is given the value on release. The keyboard is left to Mantine.
(() => {
  const sliderAt = (event) => event.target.closest?.('[data-kind="slider"] .mantine-Slider-trackContainer');

  // What the slider would look like with this value.
  function place(node, { value, min, max }) {
    const share = `${100 * Math.min(Math.max((value - min) / (max - min), 0), 1)}%`;
    const thumb = node.querySelector('[role="slider"]');
    thumb.style.setProperty("--slider-thumb-offset", share);
    thumb.ariaValueNow = value;
    node.querySelector(".mantine-Slider-bar").style.setProperty("--slider-bar-width", `calc(${share} + var(--slider-size))`);
    const label = node.querySelector(".mantine-Slider-label")?.firstChild;
    if (label) label.nodeValue = value;
  }

  function grab(event) {
    const track = sliderAt(event);
    if (!track || event.button !== 0) return;
    const node = track.closest("[data-key]");
    const thumb = node.querySelector('[role="slider"]');
    const [min, max, step] = [thumb.getAttribute("aria-valuemin"), thumb.getAttribute("aria-valuemax"), node.dataset.step].map(Number);
    const { left, width } = track.getBoundingClientRect();
    const follow = ({ clientX }) => {
      const steps = Math.round((Math.min(Math.max((clientX - left) / width, 0), 1) * (max - min)) / step);
      // Whole steps from zero, where that is possible, so that no rounding error is left in the number.
      const exact = Math.abs(min / step - Math.round(min / step)) < 1e-6 ? (Math.round(min / step) + steps) * step : min + steps * step;
      const value = Math.min(Number(exact.toPrecision(12)), max);
      place(node, { value, min, max });
      tailscope.set({ [node.dataset.key]: String(value) });
    };
    event.preventDefault(); // and so no mouse events follow, for Mantine to act on
    thumb.focus({ focusVisible: false });
    tailscope.dragging = true;
    track.setPointerCapture(event.pointerId);
    track.onpointermove = (move) => track.hasPointerCapture(move.pointerId) && follow(move);
    follow(event);
  }

  document.addEventListener("pointerdown", grab);
  addEventListener("touchstart", (event) => sliderAt(event) && event.stopPropagation(), true);
  tailscope.sliders = { place };
})();
