// Draws an explorer's charts as SVG, and as one picture to save. All text goes in as text nodes.
"use strict";

const explorerCharts = (() => {
  const FONT = "11.5px system-ui, sans-serif";
  const [PLOT_HEIGHT, ROW] = [165, 16];
  const DECADES = 9; // the most that a logarithmic axis spans
  const STRETCH = 2; // how far an axis stretches to take in the faint curves
  const ruler = Object.assign(document.createElement("canvas").getContext("2d"), { font: FONT });
  const plainly = new Intl.NumberFormat("en", { maximumSignificantDigits: 12 });
  const count = (n) => Array.from({ length: n }, (_, i) => i);

  function add(parent, tag, attributes, ...children) {
    const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.append(...children);
    parent?.append(element);
    return element;
  }

  const widthOf = (text) => ruler.measureText(text).width;

  function fitted(text, room) {
    let kept = text.slice(0, 200);
    while (kept.length > 1 && widthOf(kept) > room) kept = `${kept.slice(0, -2)}…`;
    return kept;
  }

  /** A number in few characters, such as 0.025, 1,200, 3.5M or 2e-7. */
  function short(x, digits = 3) {
    const [rounded, size] = [Number(x.toPrecision(digits)), Math.abs(x)];
    if (size && (size < 0.99e-4 || size >= 1e9)) return rounded.toExponential().replace("+", "");
    if (size >= 1e6) return `${short(rounded / 1e6, digits)}M`;
    return plainly.format(rounded);
  }

  /** The first of 1, 2, 5, 10, 20 and so on that reaches `x`. */
  function roundUp(x) {
    const power = Math.floor(Math.log10(x));
    return [1, 2, 5, 10].map((n) => Number(`${n}e${power}`)).find((n) => n >= x * (1 - 1e-9));
  }

  function extent(columns, isShown) {
    let [low, high] = [Infinity, -Infinity];
    for (const column of columns) {
      for (const x of column) {
        if (x < low && isShown(x)) low = x;
        if (x > high && isShown(x)) high = x;
      }
    }
    return [low, high];
  }

  /** An axis has its `ticks`, and the `share` of its length at which a value lies. */
  function linearAxis(own, faint, { fromZero, exact, most }) {
    let [low, high] = extent(fromZero ? [...own, [0]] : own, Number.isFinite);
    const [faintLow, faintHigh] = extent(faint, Number.isFinite);
    const slack = high > low ? (STRETCH - 1) * (high - low) : Infinity;
    [low, high] = [Math.min(low, Math.max(faintLow, low - slack)), Math.max(high, Math.min(faintHigh, high + slack))];
    if (high - low <= 1e-6 * Math.abs(high)) [low, high] = [Math.min(low, 0), Math.max(1.1 * high, 0) || 1];
    const step = roundUp((high - low) / most);
    const [first, last] = [Math.floor(low / step + 1e-6), exact ? Math.floor(high / step + 1e-6) : Math.ceil(high / step - 1e-6)];
    if (!exact) [low, high] = [first * step, last * step];
    return { ticks: count(last - first + 1).map((n) => (first + n) * step), share: (x) => (x - low) / (high - low) };
  }

  function logarithmicAxis(own, faint, { most }) {
    const [least, top] = extent([...own, ...faint], (x) => x > 0).map(Math.log10);
    const ownTop = Math.log10(extent(own, (x) => x > 0)[1]);
    const high = Number.isFinite(top) ? Math.ceil(top - 1e-9) : 0;
    const floor = (Number.isFinite(ownTop) ? ownTop : high) - DECADES;
    const low = Math.min(high - 1, Math.floor(Math.max(Number.isFinite(top) ? least : 0, floor)));
    const step = Math.ceil((high - low) / most);
    const ticks = count(Math.floor((high - low) / step) + 1).map((n) => Number(`1e${high - n * step}`));
    return { ticks, share: (x) => (Math.log10(Math.max(x, 0)) - low) / (high - low) };
  }

  /**
   * A chart of the description, `width` pixels wide. `run` and `faint` map each column's name to its
   * values, and `faint` may be null.
   */
  function draw(chart, run, faint, { width, logarithmic }) {
    const overTime = chart.series[0].x === "time";
    const axis = (key, options) => {
      const columns = (source) => (source ? chart.series.map((series) => source.get(series[key])) : []);
      return (logarithmic && !options.exact ? logarithmicAxis : linearAxis)(columns(run), columns(faint), options);
    };
    const across = axis("x", { exact: overTime, most: Math.max(4, Math.floor(width / 75)) });
    const up = axis("y", { fromZero: overTime, most: 5 });
    const left = 24 + Math.max(...up.ticks.map((y) => widthOf(short(y, 8))));
    const [top, right, bottom] = [8, width - Math.max(8, 2 + widthOf(short(Math.max(...across.ticks), 8)) / 2), 8 + PLOT_HEIGHT];
    const [toX, toY] = [(x) => (right - left) * across.share(x), (y) => PLOT_HEIGHT * (1 - up.share(y))];

    const svg = add(null, "svg", { width, role: "img", fill: "currentColor", "text-anchor": "middle" });
    svg.style.font = FONT;
    const grid = { stroke: "currentColor", "stroke-opacity": 0.14 };
    for (const tick of across.ticks) {
      const x = left + toX(tick);
      add(svg, "line", { ...grid, x1: x, x2: x, y1: top, y2: bottom });
      add(svg, "text", { x, y: bottom + 14, class: "tick-x" }, short(tick, 8));
    }
    for (const tick of up.ticks) {
      const y = top + toY(tick);
      add(svg, "line", { ...grid, x1: left, x2: right, y1: y, y2: y });
      add(svg, "text", { x: left - 4, y, dy: 4, "text-anchor": "end", class: "tick-y" }, short(tick, 8));
    }
    add(svg, "text", { x: (left + right) / 2, y: bottom + 29 }, fitted(chart.x, right - left + 30));
    add(svg, "text", { transform: `translate(11 ${top + PLOT_HEIGHT / 2 + 8}) rotate(-90)` }, fitted(chart.y, PLOT_HEIGHT + 30));

    // An inner svg cuts off what leaves it.
    const frame = add(svg, "svg", { x: left - 5, y: top - 5, width: right - left + 10, height: PLOT_HEIGHT + 10 });
    const plot = add(frame, "g", { transform: "translate(5 5)", fill: "none", "stroke-linejoin": "round" });
    const bounded = (x) => Math.round(100 * Math.max(-1e4, Math.min(1e4, x))) / 100; // 0 is far below a logarithmic axis
    const points = (source, { x, y }) => {
      const heights = source.get(y);
      return source.get(x).map((value, n) => `${bounded(toX(value))},${bounded(toY(heights[n]))}`);
    };
    for (const series of faint ? chart.series : []) {
      add(plot, "polyline", { ...stroke(series, 1.5), opacity: 0.35, points: points(faint, series).join(" "), class: "faint" });
    }
    const paths = chart.series.map((series) => points(run, series));
    const texts = paths.map((path) => path.join(" "));
    for (const [n, series] of chart.series.entries()) {
      const [path, isCovered] = [paths[n], texts.includes(texts[n], n + 1)]; // as when the sexes are alike
      add(plot, "polyline", { ...stroke(series, isCovered ? 4.5 : 2), points: texts[n], class: "curve" });
      if (overTime) continue;
      for (const [point, fill] of [[path[0], "none"], [path.at(-1), series.colour]]) {
        const [cx, cy] = point.split(",");
        add(plot, "circle", { cx, cy, r: 4, fill, stroke: series.colour, "stroke-width": 1.5 });
      }
    }

    const last = (name) => short(run.get(name).at(-1));
    const end = `at time ${short(run.get("time").at(-1), 6)}`;
    const entries = chart.series.map((series) => [series, series.label, last(series.y)]);
    const said = overTime ? entries.map(([, ...words]) => words.join(" ")).join(", ") : `${last(chart.series[0].x)} and ${last(chart.series[0].y)}`;
    svg.setAttribute("aria-label", `${chart.title}: ${chart.y} against ${chart.x}. Values ${end}: ${said}.`);
    const start = bottom + 48;
    add(svg, "text", { x: 2, y: start, "text-anchor": "start", opacity: 0.8 }, overTime ? `Values ${end}:` : `○ at time 0, ● ${end}`);
    svg.setAttribute("height", start + 5 + (overTime ? legend(svg, entries, width, start + ROW) : 0));
    return svg;
  }

  function stroke({ colour, dashes }, width) {
    return { stroke: colour === "#000000" ? "currentColor" : colour, "stroke-width": width, "stroke-dasharray": dashes.map((x) => 2 * x).join(" ") || "none" };
  }

  /** Each line's look, name and last value, in columns. Returns the height that they take. */
  function legend(svg, entries, width, top) {
    const widest = (place) => Math.max(...entries.map((entry) => widthOf(entry[place])));
    const valueRoom = Math.max(widest(2), 44);
    const labelRoom = Math.min(widest(1), width - valueRoom - 34);
    const room = labelRoom + valueRoom + 42;
    const columns = Math.max(1, Math.min(entries.length, Math.floor((width + 8) / room)));
    entries.forEach(([series, label, value], n) => {
      const [x, y] = [2 + room * (n % columns), top + ROW * Math.floor(n / columns)];
      add(svg, "line", { ...stroke(series, 2), x1: x, x2: x + 20, y1: y - 4, y2: y - 4 });
      add(svg, "text", { x: x + 24, y, "text-anchor": "start" }, fitted(label, labelRoom));
      add(svg, "text", { x: x + 30 + labelRoom, y, "text-anchor": "start" }, value);
    });
    return ROW * Math.ceil(entries.length / columns);
  }

  function wrapped(text, room) {
    const lines = [];
    for (const word of text.split(" ")) {
      if (lines.length && widthOf(`${lines.at(-1)} ${word}`) <= room) lines.push(`${lines.pop()} ${word}`);
      else lines.push(word);
    }
    return lines;
  }

  /** The charts side by side on white, over some sentences, as a PNG. */
  async function picture(charts, run, faint, logarithmic, sentences) {
    const [width, margin, scale] = [380, 12, 2.5];
    const whole = add(null, "svg", { color: "#222", fill: "#222" });
    whole.style.font = FONT;
    let y = 0;
    charts.forEach((chart, n) => {
      const [svg, x] = [draw(chart, run, faint, { width, logarithmic }), margin + n * (width + margin)];
      add(whole, "text", { x, y: 22, "font-weight": "bold" }, fitted(chart.title, 0.9 * width));
      add(whole, "g", { transform: `translate(${x} 28)` }, svg);
      y = Math.max(y, 34 + Number(svg.getAttribute("height")));
    });
    const right = margin + charts.length * (width + margin);
    for (const line of sentences.flatMap((text) => wrapped(text, right - 2 * margin))) add(whole, "text", { x: margin, y: (y += ROW) }, line);

    const canvas = Object.assign(document.createElement("canvas"), { width: scale * right, height: scale * (y + margin) });
    const sizes = { viewBox: `0 0 ${right} ${y + margin}`, width: canvas.width, height: canvas.height };
    for (const [name, value] of Object.entries(sizes)) whole.setAttribute(name, value);
    const image = new Image();
    image.src = `data:image/svg+xml,${encodeURIComponent(new XMLSerializer().serializeToString(whole))}`;
    await image.decode();
    const context = Object.assign(canvas.getContext("2d"), { fillStyle: "white" });
    context.fillRect(0, 0, canvas.width, canvas.height);
    context.drawImage(image, 0, 0);
    return new Promise((done) => canvas.toBlob(done));
  }

  return { draw, picture, roundUp, short };
})();
