// Moves the lines and markers of a plot that Plotly has drawn, on the axes that it has drawn.
//
// Plotly's own ways to do this, animate included, work the whole figure out again, and take twenty times as long. Only
// plain lines and markers are moved. For anything else, or a drawing not built as expected, `move` says no, and Plotly
// is asked instead. A browser test holds the two to the same picture.
(() => {
  const ARRAYS = { f4: Float32Array, f8: Float64Array };
  const FAR = 1e5; // a distance in pixels that is out of sight
  const EMPTY_PATH = "M0,0";

  // Gives the numbers of an array that the server may have sent in base 64.
  function decoded(points) {
    if (!points?.bdata) return points;
    const text = atob(points.bdata);
    const bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    return new ARRAYS[points.dtype](bytes.buffer);
  }

  // Gives each value's place on an axis, to a hundredth of a pixel. A value that has no place there gives NaN.
  function pixels(axis, values) {
    return Array.from(values, (value) => {
      const pixel = Math.min(Math.max(axis.c2p(value), -FAR), FAR);
      return Math.round(100 * pixel) / 100;
    });
  }

  function moveLine(paths, xs, ys) {
    let path = "";
    let joined = false;
    for (let i = 0; i < xs.length; i++) {
      const known = !Number.isNaN(xs[i] + ys[i]);
      if (known) path += `${joined ? "L" : "M"}${xs[i]},${ys[i]}`;
      joined = known;
    }
    // Plotly drew a path for each unbroken stretch. The first now takes the whole line.
    paths.forEach((node, i) => node.setAttribute("d", i === 0 && path ? path : EMPTY_PATH));
  }

  // A marker that is wanted where it stands is left alone. One that is not wanted waits out of sight.
  function moveMarkers(nodes, places) {
    const wanted = new Set(places.map(([x, y]) => `translate(${x},${y})`));
    // Taking out the places that have a marker leaves those that need one.
    const spare = nodes.filter((node) => !wanted.delete(node.getAttribute("transform")));
    for (const place of wanted) {
      const marker = spare.pop() ?? nodes[0].parentNode.appendChild(nodes[0].cloneNode());
      marker.setAttribute("transform", place);
    }
    const away = `translate(${-FAR},0)`;
    for (const node of spare) if (node.getAttribute("transform") !== away) node.setAttribute("transform", away);
  }

  function moveLabels(nodes, places) {
    nodes.forEach((node, i) => {
      const [x, y] = places[i] ?? [-FAR, 0];
      node.setAttribute("x", x);
      node.setAttribute("y", y);
    });
  }

  // Moves one trace, and says whether that could be done.
  function moveTrace(plot, index, x, y) {
    const { type, mode, visible, fill, line, uid } = plot._fullData[index];
    if (visible === "legendonly") return true;
    if (type !== "scatter" || visible !== true || fill !== "none" || (line && line.shape !== "linear")) return false;
    const group = plot.querySelector(`.scatterlayer > .trace${uid}`);
    const partsOf = (selector) => [...(group?.querySelectorAll(selector) ?? [])];
    const paths = partsOf(".js-line");
    const markers = partsOf(".point");
    const labels = partsOf(".textpoint text");
    const drawn = { lines: paths, markers, text: labels };
    if (mode.split("+").some((part) => !drawn[part].length)) return false;
    const xs = pixels(plot._fullLayout.xaxis, x);
    const ys = pixels(plot._fullLayout.yaxis, y);
    if (paths.length) moveLine(paths, xs, ys);
    if (mode === "lines") return true;
    const places = xs.map((left, i) => [left, ys[i]]).filter(([left, top]) => !Number.isNaN(left + top));
    if (markers.length) moveMarkers(markers, places);
    moveLabels(labels, places);
    return !labels.length || places.length <= labels.length;
  }

  // Moves the traces at `indices`, and says whether that could be done. `points` has an x and a y for every trace.
  function move(plot, points, indices) {
    const axes = [plot._fullLayout?.xaxis, plot._fullLayout?.yaxis];
    if (!axes.every((axis) => axis?.c2p && !axis.autorange) || plot._fullData.length !== points.length) return false;
    return indices.every((index) => {
      const [x, y] = points[index].map(decoded);
      Object.assign(plot.data[index], { x, y }); // for whatever makes Plotly draw it again, and for downloads
      return moveTrace(plot, index, x, y);
    });
  }

  tailscope.points = { move, decoded };
})();
