// The PNG and CSV buttons of charts and tables.
(() => {
  let subject = {};
  tailscope.onShown((shown) => (subject = shown.subject ?? subject));

  function save(name, content) {
    const url = URL.createObjectURL(content instanceof Blob ? content : new Blob([content]));
    tailscope.element("a", { href: url, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(url), 10000);
  }

  function cell(value) {
    if (typeof value === "number") return Number.isFinite(value) ? String(value) : "";
    const text = String(value ?? "");
    return `"${(/^\s*[=+\-@]/.test(text) ? "'" + text : text).replaceAll('"', '""')}"`;
  }

  function chartCsv(plot) {
    const { xaxis, yaxis } = plot._fullLayout;
    const asX = (x) => (xaxis.type === "date" ? new Date(x).toISOString().replace("T00:00:00.000Z", "") : x);
    const rows = [["series", xaxis.title.text, yaxis.title.text]];
    plot._fullData.forEach((trace, index) => {
      if (trace.z) {
        rows[0].push(trace.name);
        trace.y.forEach((y, row) => trace.x.forEach((x, column) => rows.push([trace.name, x, y, trace.z[row][column]])));
      } else {
        const [xs, ys] = [plot.data[index].x, plot.data[index].y].map(tailscope.points.decoded);
        Array.from(xs ?? []).forEach((x, i) => rows.push([trace.name, asX(x), ys[i]]));
      }
    });
    return rows.map((row) => row.map(cell).join(",")).join("\n") + "\n";
  }

  // What a chart is of, since its picture travels without the page. Most lessons are of no series.
  function subjectOf(plot) {
    const lesson = tailscope.get("page") === "/learn" && plot.closest("[data-section]").dataset.section;
    if (lesson && !tailscope.config.sections[lesson].keys.includes("series")) return {};
    return { ...subject, level: lesson ? "" : (plot.layout.meta?.level ?? subject.level) };
  }

  async function chartPng(plot, title, { name, about, level }) {
    const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
    const subtitle = { text: plain([name, about, level && `level ${level}`].filter(Boolean).join(" · ")), font: { size: 12 } };
    const layout = structuredClone(plot.layout);
    const x = tailscope.thresholdOn(plot);
    const threshold = { type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line: { color: "#d9480f", width: 2 } };
    Object.assign(layout, {
      paper_bgcolor: "#fff",
      title: { text: plain(title), subtitle, x: 0.02, y: 0.96, font: { size: 16, color: "#101828" } },
      margin: { ...layout.margin, t: 102, r: Math.max(24, layout.margin.r) },
      shapes: [...(layout.shapes ?? []), ...(x === undefined ? [] : [threshold])],
    });
    const image = await Plotly.toImage({ data: plot.data, layout }, { format: "png", width: 900, height: 480, scale: 2 });
    return Uint8Array.from(atob(image.split(",")[1]), (letter) => letter.charCodeAt(0));
  }

  document.addEventListener("click", async (event) => {
    const button = event.target.closest("[data-save]");
    if (!button) return;
    const card = button.closest(".card");
    await tailscope.exact(card.closest("[data-section]")?.dataset.section);
    const title = card.querySelector("h2").textContent;
    const plot = card.querySelector(".js-plotly-plot");
    const of = button.dataset.save === "png" ? subjectOf(plot) : {};
    const words = [of.name, title, of.level].join(" ").toLowerCase().match(/[\p{L}\p{N}]+(\.\d+)?/gu) ?? ["chart"];
    const name = `${[...new Set(words)].join("-").slice(0, 120)}.${button.dataset.save}`;
    // The byte-order mark is what makes Excel read the file as UTF-8.
    save(name, button.dataset.save === "png" ? await chartPng(plot, title, of) : "\ufeff" + (button.dataset.csv ?? chartCsv(plot)));
  });

  tailscope.save = save;
})();
