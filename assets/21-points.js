// Moves the lines and markers of a plot that Plotly has drawn, on the axes that it has drawn.
//
// Plotly's own ways to do this, animate included, work the whole figure out again, and take twenty times as long. Only
// plain lines and markers are moved. For anything else, or a drawing not built as expected, `move` says no, and Plotly
// is asked instead. A browser test holds the two to the same picture.
(() => {
  const ARRAYS = { f4: Float32Array, f8: Float64Array };
  const FAR = 1e5; // pixels

  function decoded(points) {
    if (!points?.bdata) return points;
    const text = atob(points.bdata);
    const bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    return new ARRAYS[points.dtype](bytes.buffer);
  }

  // A value that has no place on its axis gives NaN.
  const pixels = (axis, values) => Array.from(values, (value) => Math.round(100 * Math.min(Math.max(axis.c2p(value), -FAR), FAR)) / 100);

  function moveLine(paths, xs, ys) {
    let path = "";
    let joined = false;
    for (let i = 0; i < xs.length; i++) {
      const known = !Number.isNaN(xs[i] + ys[i]);
      if (known) path += `${joined ? "L" : "M"}${xs[i]},${ys[i]}`;
      joined = known;
    }
    paths.forEach((node, i) => node.setAttribute("d", i ? "M0,0" : path || "M0,0"));
  }

  // A marker that is wanted where it stands is left alone. One that is not wanted waits out of sight.
  function moveMarkers(nodes, places) {
    const wanted = new Set(places.map(([x, y]) => `translate(${x},${y})`));
    const spare = nodes.filter((node) => !wanted.delete(node.getAttribute("transform")));
    for (const place of wanted) (spare.pop() ?? nodes[0].parentNode.appendChild(nodes[0].cloneNode())).setAttribute("transform", place);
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

  function moveTrace(plot, index, x, y) {
    const { type, mode, visible, fill, line, uid } = plot._fullData[index];
    if (visible === "legendonly") return true;
    if (type !== "scatter" || visible !== true || fill !== "none" || (line && line.shape !== "linear")) return false;
    const group = plot.querySelector(`.scatterlayer > .trace${uid}`);
    const [paths, markers, labels] = [".js-line", ".point", ".textpoint text"].map((kind) => [...(group?.querySelectorAll(kind) ?? [])]);
    const drawn = { lines: paths, markers, text: labels };
    if (mode.split("+").some((part) => !drawn[part].length)) return false;
    const [xs, ys] = [pixels(plot._fullLayout.xaxis, x), pixels(plot._fullLayout.yaxis, y)];
    if (paths.length) moveLine(paths, xs, ys);
    if (mode === "lines") return true;
    const places = xs.map((at, i) => [at, ys[i]]).filter(([left, top]) => !Number.isNaN(left + top));
    if (markers.length) moveMarkers(markers, places);
    moveLabels(labels, places);
    return !labels.length || places.length <= labels.length;
  }

  // `points` has an x and a y for each trace, and `indices` says which traces to move.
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
