// Puts results on the page. A component with an id is a slot, and only the slots that differ are updated.
//
// Every change through Dash wakes every component, and a graph is then drawn twice. So during a drag, text and figures
// go straight to the page, and Dash is told of them once all is quiet.
(() => {
  const { setProps } = tailscope;
  const PHONE_PX = 560; // the widest window that counts as a phone's
  const MOST_CUT_OFF = 0.25; // the share of an axis's length by which a frame may overrun it, and the axis be kept
  const shapes = new Map(); // by region: its tree of components, without what is in the slots
  const contents = new Map(); // by slot: what it shows, as `parts` gives it
  const untold = new Set(); // the slots that Dash does not know the contents of
  const looks = new WeakMap(); // by look: its traces and its layout as text
  let revision = 0;
  let grid = null;

  const textOf = (points) => points?.bdata ?? JSON.stringify(points);

  // Lists the indices of the traces whose points differ between two figures.
  function movedTraces(before, now) {
    const hasMoved = (trace) =>
      now.points[trace].some((values, axis) => textOf(values) !== textOf(before.points[trace][axis]));
    return [...now.points.keys()].filter(hasMoved);
  }

  // A figure is its look and its points. The look is compared by the text of its traces and of its layout.
  function figureOf(look, points) {
    if (!looks.has(look)) looks.set(look, { text: JSON.stringify(look.data), layout: JSON.stringify(look.layout) });
    return { look, points, ...looks.get(look) };
  }

  // On a phone, makes the changes that a figure comes with for a narrow window, in place.
  function fitToPhone(figure) {
    if (innerWidth > PHONE_PX) return figure;
    const narrow = figure.layout.meta?.narrow;
    if (!narrow) return figure;
    const merge = (into, changes) => {
      for (const [key, value] of Object.entries(changes)) {
        into[key] = value?.constructor === Object ? { ...into[key], ...value } : value;
      }
    };
    merge(figure.layout, narrow.layout);
    narrow.traces.forEach((changes, index) => merge(figure.data[index], changes));
    return figure;
  }

  // Splits a slot's props into parts that are quick to compare.
  function parts(props) {
    if (!props.figure) return { props, text: JSON.stringify(props) };
    const { data, layout } = structuredClone(props.figure); // Plotly writes to what it is given
    const styles = data.map(({ x: _x, y: _y, ...style }) => style);
    const points = data.map(({ x, y }) => [x, y]);
    return figureOf({ data: styles, layout }, points);
  }

  // Puts the parts together again. The revision makes Plotly draw a figure even if it is the one that Plotly drew last,
  // whose points have since been moved.
  function propsOf({ props, look, points }) {
    if (props) return props;
    const data = look.data.map((style, i) => ({ ...style, x: points[i][0], y: points[i][1] }));
    const layout = { ...look.layout, datarevision: ++revision };
    return { figure: fitToPhone(structuredClone({ data, layout })) };
  }

  // Whether the axes that a plot has leave out little of what this layout would show.
  function covers(plot, layout) {
    return ["xaxis", "yaxis"].every((axis) => {
      const [low, high] = plot.layout[axis].range;
      const wanted = layout[axis].range;
      if (typeof wanted?.[0] !== "number") return true;
      const cutOff = Math.max(low - wanted[0], wanted[1] - high);
      return cutOff < MOST_CUT_OFF * (high - low);
    });
  }

  // Draws a figure without Dash, and gives what the plot then shows.
  //
  // Axes, labels and legend are most of a redraw's cost. So while a film plays, a steady figure keeps its axes if
  // it can.
  function draw(plot, before, now, playing) {
    const keepsAxes =
      before.layout === now.layout || (playing && now.look.layout.meta?.steady && covers(plot, now.look.layout));
    if (keepsAxes && before.text === now.text) {
      const moved = tailscope.points.move(plot, now.points, movedTraces(before, now));
      if (moved) return { ...now, layout: before.layout };
    }
    const { data, layout } = propsOf(now).figure;
    Plotly.react(plot, data, { ...layout, autosize: true });
    return now;
  }

  function isUnchanged(before, now) {
    if (before.text !== now.text || before.layout !== now.layout) return false;
    return !now.look || movedTraces(before, now).length === 0;
  }

  // Puts a figure or a text straight on the page, and says whether the slot held one that could be changed so.
  function updateDirectly(slot, before, now, playing) {
    const node = document.getElementById(slot);
    if (!node) return false;
    if (now.look) {
      const plot = node.querySelector(".js-plotly-plot");
      if (!plot?.data) return false;
      contents.set(slot, draw(plot, before, now, playing));
      return true;
    }
    if (typeof now.props.children !== "string" || node.firstChild?.nodeType !== Node.TEXT_NODE) return false;
    contents.set(slot, now);
    node.firstChild.nodeValue = now.props.children;
    return true;
  }

  function update(slot, now, playing = false) {
    const before = contents.get(slot);
    if (isUnchanged(before, now)) return;
    const bypassesDash = tailscope.dragging || untold.has(slot);
    if (bypassesDash && updateDirectly(slot, before, now, playing)) {
      untold.add(slot);
    } else {
      contents.set(slot, now);
      untold.delete(slot);
      setProps(slot, propsOf(now));
    }
  }

  // Gives Dash the contents of the slots that were changed without it.
  function tellDash() {
    for (const slot of untold) {
      const now = contents.get(slot);
      if (now.look) contents.set(slot, figureOf(now.look, now.points)); // its axes are no longer held
      if (document.getElementById(slot)) setProps(slot, propsOf(now));
    }
    untold.clear();
  }

  // Shows a tree of components in a region. If the tree has the same shape as the last, only its slots are updated.
  function fill(region, tree) {
    if (!document.getElementById(region)) return;
    const slots = new Map();
    const shape = JSON.stringify(tree, (_key, node) => {
      if (typeof node?.props?.id !== "string") return node;
      const { id, ...props } = node.props;
      slots.set(id, parts(props));
      if (props.figure) fitToPhone(props.figure);
      return [node.type, id];
    });
    if (shapes.get(region) === shape) {
      slots.forEach((now, slot) => update(slot, now));
      return;
    }
    tellDash();
    shapes.set(region, shape);
    slots.forEach((now, slot) => contents.set(slot, now));
    setProps(region, { children: tree });
  }

  // Shows a frame of a film. A slot of a frame has only the props that a drag changes, at a place in `pool`.
  function paint(slots, pool) {
    for (const [slot, place] of Object.entries(slots)) {
      if (place.points) {
        const points = place.points.map((pair) => pair.map((index) => pool[index]));
        update(slot, figureOf(pool[place.look], points), true);
      } else {
        update(slot, parts({ ...contents.get(slot).props, ...pool[place] }), true);
      }
    }
  }

  function forget() {
    for (const known of [shapes, contents, untold]) known.clear();
  }

  // The grid's script is a third of all that a page would load, and few results need it.
  function loadGrid() {
    grid ??= new Promise((onload, onerror) => {
      const { src } = document.getElementById("grid-script").dataset;
      document.head.append(tailscope.element("script", { src, onload, onerror }));
    }).catch((error) => {
      grid = null;
      throw error;
    });
    return grid;
  }

  const has = (slot) => contents.has(slot) && Boolean(document.getElementById(slot));

  tailscope.slots = { loadGrid, fill, paint, tellDash, forget, has };
})();
