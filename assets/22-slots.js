// Puts results on the page. A component with an id is a slot, and only the slots that differ are updated.
//
// Every change through Dash wakes every component, and a graph is then drawn twice. So during a drag, text and figures
// go straight to the page, and Dash is told of them once all is quiet.
(() => {
  const { setProps } = tailscope;
  const shapes = new Map(); // by region
  const contents = new Map(); // by slot: what it shows, as `parts` gives it
  const untold = new Set(); // the slots that Dash does not know the contents of
  const looks = new WeakMap();
  let revision = 0;
  let grid = null;

  const textOf = (points) => points?.bdata ?? JSON.stringify(points);
  const moved = (before, now) => [...now.points.keys()].filter((i) => now.points[i].some((one, axis) => textOf(one) !== textOf(before.points[i][axis])));

  // A figure is its look and its points. The look is compared by the text of its traces and of its layout.
  function figureOf(look, points) {
    if (!looks.has(look)) looks.set(look, { text: JSON.stringify(look.data), layout: JSON.stringify(look.layout) });
    return { look, points, ...looks.get(look) };
  }

  // On a phone, a figure takes the changes that it comes with for that.
  function roomy(figure) {
    const narrow = innerWidth <= 560 && figure.layout.meta?.narrow;
    if (!narrow) return figure;
    const merge = (into, changes) => {
      for (const [key, value] of Object.entries(changes)) into[key] = value?.constructor === Object ? { ...into[key], ...value } : value;
    };
    merge(figure.layout, narrow.layout);
    narrow.traces.forEach((changes, at) => merge(figure.data[at], changes));
    return figure;
  }

  function parts(props) {
    if (!props.figure) return { props, text: JSON.stringify(props) };
    const { data, layout } = structuredClone(props.figure); // Plotly writes to what it is given
    return figureOf({ data: data.map(({ x: _x, y: _y, ...style }) => style), layout }, data.map(({ x, y }) => [x, y]));
  }

  // The revision makes Plotly draw it even if it is the figure that Plotly drew last, whose points have since been moved.
  function propsOf({ props, look, points }) {
    if (props) return props;
    const data = look.data.map((style, i) => ({ ...style, x: points[i][0], y: points[i][1] }));
    return { figure: roomy(structuredClone({ data, layout: { ...look.layout, datarevision: ++revision } })) };
  }

  // Whether the axes that a plot has leave out little of what this layout would show.
  function covers(plot, layout) {
    return ["xaxis", "yaxis"].every((axis) => {
      const [[low, high], wanted] = [plot.layout[axis].range, layout[axis].range];
      return typeof wanted?.[0] !== "number" || Math.max(low - wanted[0], wanted[1] - high) < 0.25 * (high - low);
    });
  }

  // Axes, labels and legend are most of a redraw's cost. So while a film plays, a steady figure keeps its axes if it can.
  function draw(plot, before, now, playing) {
    const held = before.layout === now.layout || (playing && now.look.layout.meta?.steady && covers(plot, now.look.layout));
    if (held && before.text === now.text && tailscope.points.move(plot, now.points, moved(before, now))) return { ...now, layout: before.layout };
    const { data, layout } = propsOf(now).figure;
    Plotly.react(plot, data, { ...layout, autosize: true });
    return now;
  }

  function update(slot, now, playing = false) {
    const before = contents.get(slot);
    if (before.text === now.text && before.layout === now.layout && !(now.look && moved(before, now).length)) return;
    const node = (tailscope.dragging || untold.has(slot)) && document.getElementById(slot);
    const plot = node && now.look && node.querySelector(".js-plotly-plot");
    contents.set(slot, plot?.data ? draw(plot, before, now, playing) : now);
    if (node && typeof now.props?.children === "string" && node.firstChild?.nodeType === Node.TEXT_NODE) {
      node.firstChild.nodeValue = now.props.children;
    } else if (!plot?.data) {
      untold.delete(slot);
      return setProps(slot, propsOf(now));
    }
    untold.add(slot);
  }

  function tellDash() {
    for (const slot of untold) {
      const now = contents.get(slot);
      if (now.look) contents.set(slot, figureOf(now.look, now.points)); // its axes are no longer held
      if (document.getElementById(slot)) setProps(slot, propsOf(now));
    }
    untold.clear();
  }

  function fill(region, tree) {
    if (!document.getElementById(region)) return;
    const slots = new Map();
    const shape = JSON.stringify(tree, (_key, node) => {
      if (typeof node?.props?.id !== "string") return node;
      const { id, ...props } = node.props;
      slots.set(id, parts(props));
      if (props.figure) roomy(props.figure);
      return [node.type, id];
    });
    if (shapes.get(region) === shape) return slots.forEach((now, slot) => update(slot, now));
    tellDash();
    shapes.set(region, shape);
    slots.forEach((now, slot) => contents.set(slot, now));
    setProps(region, { children: tree });
  }

  // A slot of a frame has only the props that a drag changes, at a place in `pool`.
  function paint(slots, pool) {
    for (const [slot, place] of Object.entries(slots)) {
      const points = place.points?.map((pair) => pair.map((at) => pool[at]));
      update(slot, points ? figureOf(pool[place.look], points) : parts({ ...contents.get(slot).props, ...pool[place] }), true);
    }
  }

  function forget() {
    for (const known of [shapes, contents, untold]) known.clear();
  }

  // The grid's script is a third of all that a page would load, and few results need it.
  function loadGrid() {
    grid ??= new Promise((onload, onerror) => {
      document.head.append(tailscope.element("script", { src: document.getElementById("grid-script").dataset.src, onload, onerror }));
    }).catch((error) => {
      grid = null;
      throw error;
    });
    return grid;
  }

  tailscope.slots = { loadGrid, fill, paint, tellDash, forget, has: (slot) => contents.has(slot) && Boolean(document.getElementById(slot)) };
})();
