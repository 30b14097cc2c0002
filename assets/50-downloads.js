// The PNG and CSV buttons of charts and tables.
(() => {
  const REVOKE_MS = 10000; // how long the browser has to begin a download
  const LONGEST_FILE_NAME = 120;
  const PNG = { format: "png", width: 900, height: 480, scale: 2 };
  const TITLE_MARGIN_PX = 102;
  const LEAST_RIGHT_MARGIN_PX = 24;
  const BYTE_ORDER_MARK = "\ufeff"; // it is what makes Excel read a file as UTF-8
  let subject = {};
  tailscope.onShown((shown) => (subject = shown.subject ?? subject));

  function save(name, content) {
    const url = URL.createObjectURL(content instanceof Blob ? content : new Blob([content]));
    tailscope.element("a", { href: url, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(url), REVOKE_MS);
  }

  // Writes a value as a cell of CSV. Text that a spreadsheet would take for a formula gets an apostrophe before it.
  function cell(value) {
    if (typeof value === "number") return Number.isFinite(value) ? String(value) : "";
    const text = String(value ?? "");
    const safe = /^\s*[=+\-@]/.test(text) ? `'${text}` : text;
    return `"${safe.replaceAll('"', '""')}"`;
  }

  function chartCsv(plot) {
    const { xaxis, yaxis } = plot._fullLayout;
    const asX = (x) => (xaxis.type === "date" ? new Date(x).toISOString().replace("T00:00:00.000Z", "") : x);
    const rows = [["series", xaxis.title.text, yaxis.title.text]];
    plot._fullData.forEach((trace, index) => {
      if (trace.z) {
        rows[0].push(trace.name);
        trace.y.forEach((y, row) =>
          trace.x.forEach((x, column) => rows.push([trace.name, x, y, trace.z[row][column]])),
        );
      } else {
        const [xs, ys] = [plot.data[index].x, plot.data[index].y].map(tailscope.points.decoded);
        Array.from(xs ?? []).forEach((x, i) => rows.push([trace.name, asX(x), ys[i]]));
      }
    });
    return rows.map((row) => row.map(cell).join(",")).join("\n") + "\n";
  }

  // Gives what a chart is of, since its picture travels without the page. Most lessons are of no series.
  function subjectOf(plot) {
    const lesson = tailscope.get("page") === "/learn" ? plot.closest("[data-section]").dataset.section : null;
    if (!lesson) return { ...subject, level: plot.layout.meta?.level ?? subject.level };
    const usesSeries = tailscope.config.sections[lesson].keys.includes("series");
    return usesSeries ? { ...subject, level: "" } : {};
  }

  async function chartPng(plot, title, { name, about, level }) {
    const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
    const details = [name, about].filter(Boolean);
    if (level) details.push(`level ${level}`);
    const subtitle = { text: plain(details.join(" · ")), font: { size: 12 } };
    const layout = structuredClone(plot.layout);
    // On the page the threshold is laid over the plot, so the picture needs a line of its own.
    const shapes = [...(layout.shapes ?? [])];
    const x = tailscope.thresholdOn(plot);
    if (x !== undefined) {
      shapes.push({ type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line: { color: "#d9480f", width: 2 } });
    }
    Object.assign(layout, {
      paper_bgcolor: "#fff",
      title: { text: plain(title), subtitle, x: 0.02, y: 0.96, font: { size: 16, color: "#101828" } },
      margin: { ...layout.margin, t: TITLE_MARGIN_PX, r: Math.max(LEAST_RIGHT_MARGIN_PX, layout.margin.r) },
      shapes,
    });
    const image = await Plotly.toImage({ data: plot.data, layout }, { ...PNG });
    return tailscope.fromBase64(image.split(",")[1]);
  }

  // Joins the distinct words of these texts into a file's name.
  function fileName(texts, extension) {
    const words = texts
      .join(" ")
      .toLowerCase()
      .match(/[\p{L}\p{N}]+(\.\d+)?/gu) ?? ["chart"];
    const stem = [...new Set(words)].join("-").slice(0, LONGEST_FILE_NAME);
    return `${stem}.${extension}`;
  }

  document.addEventListener("click", async (event) => {
    const button = event.target.closest("[data-save]");
    if (!button) return;
    const card = button.closest(".card");
    await tailscope.exact(card.closest("[data-section]")?.dataset.section);
    const title = card.querySelector("h2").textContent;
    const plot = card.querySelector(".js-plotly-plot");
    const extension = button.dataset.save;
    if (extension === "png") {
      const about = subjectOf(plot);
      save(fileName([about.name, title, about.level], extension), await chartPng(plot, title, about));
    } else {
      save(fileName([title], extension), BYTE_ORDER_MARK + (button.dataset.csv ?? chartCsv(plot)));
    }
  });

  tailscope.save = save;
})();
