// Draws each explorer's precomputed grid with Vega-Lite, under native, keyboard-ready sliders.
"use strict";

function explorerChart(grid) {
  const { x, y, floor, top } = grid.axes;
  const bySeries = (key) => ({
    field: "series",
    title: null,
    scale: { domain: grid.series.map((s) => s.name), range: grid.series.map((s) => s[key]) },
  });
  const decades = Array.from({ length: 61 }, (_, n) => 10 ** (n - 40));
  return {
    autosize: { type: "fit-x", contains: "padding", resize: true },
    width: 300,
    height: 260,
    data: { name: "curves" },
    mark: { type: "line", clip: true, strokeWidth: 2.5 },
    encoding: {
      x: { field: "x", type: "quantitative", title: x, axis: { tickCount: 6 }, scale: { domain: [grid.x[0], grid.x.at(-1)] } },
      y: {
        field: "y",
        type: "quantitative",
        title: y,
        axis: floor ? { values: decades.filter((y) => y > 0.99 * floor && y <= top), format: "~g" } : { tickCount: 6 },
        scale: floor ? { type: "log", domain: [floor, top] } : { domain: [0, top], nice: true },
      },
      color: bySeries("colour"),
      strokeDash: bySeries("dash"),
    },
    config: {
      axis: { labelFontSize: 12, titleFontSize: 13, titleFontWeight: "normal", gridColor: "#E8E8E8" },
      legend: { orient: "bottom", columns: 1, labelLimit: 260, labelFontSize: 12, symbolSize: 700, symbolStrokeWidth: 2.5 },
    },
  };
}

async function startExplorer(box) {
  const grid = JSON.parse(box.querySelector("script").textContent);
  const add = (parent, tag, properties) => parent.appendChild(Object.assign(document.createElement(tag), properties));
  const controls = grid.sliders.map((slider) => {
    const label = add(box, "label");
    add(label, "span", { textContent: slider.label });
    const input = add(label, "input", { type: "range", min: 0, max: slider.values.length - 1, value: slider.start });
    input.name = slider.name;
    return { slider, input, shown: add(label, "span") };
  });
  const readout = add(box, "output");
  const chart = add(box, "div", { className: "explorer-chart" });
  const { view } = await vegaEmbed(chart, explorerChart(grid), { actions: false, renderer: "svg" });

  function draw() {
    let position = 0; // the last slider changes fastest
    for (const { slider, input, shown } of controls) {
      position = position * slider.values.length + input.valueAsNumber;
      shown.textContent = input.ariaValueText = String(slider.values[input.valueAsNumber]);
    }
    readout.textContent = grid.readouts[position];
    const rows = grid.series.flatMap((series, s) =>
      grid.y[position][s].map((y, i) => ({ series: series.name, x: grid.x[i], y })),
    );
    // Zero has no place on a logarithmic axis.
    return view.data("curves", rows.filter((row) => !grid.axes.floor || row.y > 0)).runAsync();
  }
  box.addEventListener("input", draw);
  new ResizeObserver(() => view.width(chart.clientWidth).runAsync()).observe(chart);
  box.view = view;
  await draw();
  box.classList.add("ready"); // the style sheet now hides the still picture
}

window.addEventListener("load", () => document.querySelectorAll(".explorer").forEach(startExplorer));
