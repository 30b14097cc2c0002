// Dragging a slider. Mantine's own drag goes through Dash at every step, which is several times too slow for a film,
// so the pointer is followed here and Dash is given the value on release. The keyboard is left to Mantine.
(() => {
  const WHOLE_TOLERANCE = 1e-6; // how near a count of steps must be to a whole number to be taken as one
  const DIGITS = 12; // the significant digits kept of a value, which leave out its rounding error

  const withinTrack = (share) => Math.min(Math.max(share, 0), 1);
  const sliderAt = (event) => event.target.closest?.('[data-kind="slider"] .mantine-Slider-trackContainer');

  // Makes the slider look as it would with this value.
  function place(node, { value, min, max }) {
    const share = `${100 * withinTrack((value - min) / (max - min))}%`;
    const thumb = node.querySelector('[role="slider"]');
    thumb.style.setProperty("--slider-thumb-offset", share);
    thumb.ariaValueNow = value;
    node
      .querySelector(".mantine-Slider-bar")
      .style.setProperty("--slider-bar-width", `calc(${share} + var(--slider-size))`);
    const label = node.querySelector(".mantine-Slider-label")?.firstChild;
    if (label) label.nodeValue = value;
  }

  // Gives the value of the step that is nearest to this share of the track.
  function valueAt(share, { min, max, step }) {
    const steps = Math.round((withinTrack(share) * (max - min)) / step);
    // Whole steps from zero, where that is possible, so that no rounding error is left in the number.
    const stepsToMin = Math.round(min / step);
    const startsOnStep = Math.abs(min / step - stepsToMin) < WHOLE_TOLERANCE;
    const exact = startsOnStep ? (stepsToMin + steps) * step : min + steps * step;
    return Math.min(Number(exact.toPrecision(DIGITS)), max);
  }

  function grab(event) {
    const track = sliderAt(event);
    if (!track || event.button !== 0) return;
    const node = track.closest("[data-key]");
    const thumb = node.querySelector('[role="slider"]');
    const min = Number(thumb.getAttribute("aria-valuemin"));
    const max = Number(thumb.getAttribute("aria-valuemax"));
    const step = Number(node.dataset.step);
    const { left, width } = track.getBoundingClientRect();
    const follow = ({ clientX }) => {
      const value = valueAt((clientX - left) / width, { min, max, step });
      place(node, { value, min, max });
      tailscope.set({ [node.dataset.key]: String(value) });
    };
    event.preventDefault(); // and so no mouse events follow, for Mantine to act on
    thumb.focus({ focusVisible: false });
    tailscope.dragging = true;
    track.setPointerCapture(event.pointerId);
    track.onpointermove = (move) => {
      if (track.hasPointerCapture(move.pointerId)) follow(move);
    };
    follow(event);
  }

  document.addEventListener("pointerdown", grab);
  addEventListener(
    "touchstart",
    (event) => {
      if (sliderAt(event)) event.stopPropagation();
    },
    true,
  );
  tailscope.sliders = { place };
})();
