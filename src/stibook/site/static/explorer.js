// An explorer: it joins the reader's values, the address, the solver and the charts.
// stibook.book.explorer writes its description. Without scripts, a still picture stays.
"use strict";

class Explorer {
  static PAUSE = 700; // milliseconds without a key, after which a value counts as meant

  constructor(box) {
    this.box = box;
    this.values = new ExplorerValues(JSON.parse(box.querySelector("script").textContent));
    [this.worker, this.faintWorker] = [0, 1].map(() => new ExplorerWorker(this.values.script));
    this.build();
    this.readAddress();
    addEventListener("popstate", () => location.search !== this.search && this.readAddress());
    new ResizeObserver(() => requestAnimationFrame(() => this.width !== box.clientWidth && this.draw())).observe(box);
    addEventListener("resize", () => this.pin());
  }

  build() {
    const [add, { box, values }] = [explorerElement, this];
    const button = (parent, text, onclick) => add(parent, "button", { type: "button", onclick }, text);
    const top = add(box, "div", { className: "explorer-bar" });
    add(top, "label", { htmlFor: "explorer-scenario" }, "Scenario");
    this.scenario = add(top, "select", { name: "scenario", id: "explorer-scenario" }, ...[...values.scenarios.keys()].map((x) => new Option(x, x)));
    this.scenario.onchange = () => this.choose({ ...this.choice, ...this.startOf(this.scenario.value) });
    button(top, "Reset", () => this.choose({ ...this.choice, ...this.startOf(this.choice.scenario) }));
    this.logarithmic = add(null, "input", { type: "checkbox", name: "log-scale" });
    this.logarithmic.onchange = () => this.choose({ ...this.choice, logarithmic: this.logarithmic.checked });
    add(top, "label", {}, this.logarithmic, " Logarithmic axis");
    this.notes = add(box, "p", { className: "explorer-notes" });

    this.view = add(box, "div", { className: "explorer-view" });
    this.readout = add(this.view, "output");
    this.message = add(this.view, "div", { className: "explorer-message", role: "alert" });
    const charts = add(this.view, "div", { className: "explorer-charts" });
    this.slots = Array.from({ length: Math.min(values.shown, values.charts.length) }, (_, n) => {
      const slot = add(charts, "div");
      const menu = add(slot, "select", { ariaLabel: `Chart ${n + 1}` }, ...values.charts.map((chart, m) => new Option(chart.title, m)));
      menu.onchange = () => this.choose({ ...this.choice, charts: this.slots.map((x) => Number(x.menu.value)) });
      return { menu, canvas: add(slot, "div") };
    });
    this.key = add(box, "p", { className: "explorer-key" });

    const first = [...values.first, values.span];
    const others = values.parameters.map(({ name }) => name).filter((name) => !first.includes(name));
    const inSight = add(box, "div", { className: "explorer-controls" });
    this.fold = add(others.length ? box : null, "details", { className: "explorer-more" }, add(null, "summary", {}, `More parameters (${others.length})`));
    const folded = add(this.fold, "div", { className: "explorer-controls" });
    this.controls = [...first, ...others].map((name) => {
      const control = new ExplorerControl(first.includes(name) ? inSight : folded, values.byName.get(name), (text, how) => this.edit(control, text, how));
      return control;
    });

    const bottom = add(box, "div", { className: "explorer-bar" });
    this.downloads = [button(bottom, "Download CSV", () => this.saveTable()), button(bottom, "Download picture", () => this.savePicture())];
    button(bottom, "Copy link", () => this.copy(this.address().href, "link"));
    button(bottom, "Copy command", () => this.copy(this.command.textContent, "command"));
    this.copied = add(bottom, "span", { ariaLive: "polite" });
    this.command = add(null, "code", { className: "explorer-command" });
    add(box, "p", { className: "explorer-key" }, "To rerun the whole chapter with these values:", this.command);
  }

  // The reader's values

  startOf(scenario) {
    return { scenario, given: this.values.startOf(scenario).given };
  }

  edit(control, text, how) {
    const { name } = control.parameter;
    const choice = this.values.changed(this.choice, name, text);
    const apply = () => {
      this.update(choice, { typing: control.box, dragging: control.slider, slid: control.slider }[how]);
      if (how !== "dragging") this.writeAddress(how === "entered" ? null : name, name);
    };
    clearTimeout(this.pause);
    // On the way to 0.5 a box holds nothing, and then 0. That is no time to complain.
    if (how === "typing" && (text === "" || this.values.faults(choice).some((fault) => fault.name === name))) {
      this.box.ariaBusy = "true";
      this.pause = setTimeout(apply, Explorer.PAUSE);
    } else apply();
  }

  choose(choice) {
    this.update(choice);
    this.writeAddress(null, null);
  }

  readAddress() {
    const { choice, notes } = this.values.fromQuery((this.search = location.search));
    this.lastEdit = null;
    this.update(choice);
    this.notes.textContent = notes.slice(0, 5).join(" ");
    if (this.fold.querySelector(".changed")) this.fold.open = true;
  }

  address() {
    return Object.assign(new URL(location.href), { search: this.values.query(this.choice), hash: this.box.id });
  }

  /** A run of quick edits to one parameter is one step for Back. `open` names it while more may come. */
  writeAddress(open, name) {
    const [address, now] = [this.address(), performance.now()];
    const goesOn = name && this.lastEdit?.open === name && now - this.lastEdit.time < Explorer.PAUSE;
    if (address.search === location.search) {
      if (!open) this.lastEdit = null;
      return;
    }
    history[goesOn ? "replaceState" : "pushState"](null, "", address);
    [this.search, this.lastEdit] = [location.search, { open, time: now }];
  }

  /** Show a choice in the controls, apart from the input that is `busy`, and ask for its curves. */
  update(choice, busy = null) {
    const { values } = this;
    const [start, faults] = [values.startOf(choice.scenario), values.faults((this.choice = choice))];
    clearTimeout(this.pause);
    this.scenario.value = choice.scenario;
    this.logarithmic.checked = choice.logarithmic;
    this.slots.forEach(({ menu }, n) => (menu.value = Math.min(choice.charts[n] ?? n, menu.length - 1)));
    for (const control of this.controls) {
      const { name } = control.parameter;
      control.show(values.text(choice, name), values.text(start, name), { faulty: faults.some((x) => x.name === name), busy });
    }
    this.command.textContent = values.commandFor(choice);
    this.notes.textContent = this.copied.textContent = "";

    this.box.ariaBusy = "true";
    const obstacle = faults.length ? { reason: faults.map((x) => x.message).join(" "), faulty: true } : values.obstacle(choice);
    if (obstacle) {
      this.worker.cancel();
      this.faintWorker.cancel();
      this.wanted = this.faintWanted = this.faint = null;
      return this.receive(null, choice, { rows: obstacle });
    }
    const job = values.job(choice);
    const wanted = JSON.stringify([choice.scenario, [...choice.given]]);
    const dragged = busy?.type === "range";
    this.solveFaint(choice, start, dragged);
    if (wanted === this.wanted) return this.draw();
    this.wanted = wanted;
    this.worker.solve(job, (result) => this.receive(wanted, choice, result), dragged);
  }

  /** The starting scenario, over the time span in use. */
  solveFaint(choice, start, dragged) {
    const { values } = this;
    const span = values.text(choice, values.span);
    const [wanted, faint] = [`${start.scenario} ${span}`, values.changed(start, values.span, span)];
    if (wanted === this.faintWanted) return;
    this.faintWanted = wanted;
    const done = (result) => {
      this.faint = { wanted, scenario: start.scenario, ...this.read(faint, result) };
      this.draw();
    };
    const obstacle = values.obstacle(faint);
    if (!obstacle) return this.faintWorker.solve(values.job(faint), done, dragged);
    this.faintWorker.cancel();
    done({ rows: obstacle });
  }

  receive(wanted, choice, result) {
    this.found = { wanted, choice, ...this.read(choice, result) };
    const charts = this.values.chartsOf?.[choice.scenario]; // if the scenarios differ in their columns
    if (charts && charts !== this.values.charts) {
      this.values.charts = charts;
      this.slots.forEach(({ menu }, n) => menu.replaceChildren(...charts.map((chart, m) => new Option(chart.title, m, false, m === n))));
    }
    this.draw();
  }

  /** A solver's result, with its rows as a `run` of columns by name. */
  read(choice, result) {
    const rows = result.rows.value;
    const names = rows && ["time", ...this.values.job(choice).facts.columns];
    return { ...result, run: rows && new Map(names.map((name, c) => [name, rows.map((row) => row[c])])) };
  }

  // What is shown

  draw() {
    const { found, faint, choice, box } = this;
    if (!found) return;
    const isCurrent = found.wanted === this.wanted;
    const isFirst = !box.matches(".ready");
    box.classList.add("ready"); // the style sheet now hides the still picture
    box.classList.toggle("refused", !found.run);
    box.ariaBusy = String(!isCurrent || (Boolean(found.run) && (faint?.wanted ?? null) !== this.faintWanted));
    for (const button of this.downloads) button.disabled = !(found.run && isCurrent);
    this.width = box.clientWidth;

    this.say(this.readout, this.summary());
    this.say(this.message, found.run ? [] : this.refusal());
    this.key.textContent = found.run ? this.remarks().join(" ") : "";
    const widths = this.slots.map(({ canvas }) => canvas.clientWidth);
    this.slots.forEach(({ menu, canvas }, n) => {
      if (!found.run) canvas.style.minHeight = `${canvas.clientHeight}px`; // the controls stay put
      canvas.replaceChildren();
      if (!found.run || !widths[n]) return;
      canvas.style.minHeight = "";
      canvas.append(explorerCharts.draw(this.values.charts[menu.value], found.run, this.faintRun(), { width: widths[n], logarithmic: choice.logarithmic }));
    });
    this.pin();
    if (isFirst && location.hash === `#${box.id}`) box.scrollIntoView({ behavior: "instant" });
  }

  /** Only a change is written, since a screen reader speaks each one. */
  say(element, parts) {
    if (element.textContent !== parts.map((x) => x.textContent ?? x).join("")) element.replaceChildren(...parts);
  }

  /** The charts stay in sight over the controls, if they leave room for some. */
  pin() {
    const height = this.view.offsetHeight;
    this.box.style.setProperty("--pinned", `${height}px`);
    this.box.classList.toggle("pinned", height < 0.62 * innerHeight);
  }

  faintRun() {
    return this.faint?.scenario === this.found.choice.scenario ? this.faint.run : null;
  }

  /** R0 or the reason that there is none, and the network. */
  summary() {
    const { r0, otherR0, degrees } = this.found;
    if (!r0) return [];
    const figure = (x) => explorerCharts.short(x, 5);
    const strong = (text) => explorerElement(null, "strong", {}, text);
    const before = this.faintRun() && this.faint.r0.value;
    const parts = r0.reason ? [strong("No R₀."), ` ${r0.reason}`] : [strong(`R₀ = ${figure(r0.value)}`)];
    if (!r0.reason && typeof before === "number" && figure(before) !== figure(r0.value)) parts.push(`, from ${figure(before)}`);
    if (otherR0?.value !== undefined) parts.push(" ", strong(`R₀ ${this.values.r0With[0]} = ${figure(otherR0.value)}`));
    if (degrees.k.length) {
      const law = { poisson: "Poisson law", power_law: "Power law", table: "Listed degrees" }[this.values.variant(this.found.choice).law];
      parts.push(`. ${law} from ${degrees.k[0]} to ${degrees.k.at(-1)} partners, mean ${explorerCharts.short(degrees.mean, 4)}.`);
    }
    return parts;
  }

  refusal() {
    const { reason, beyondPage, faulty } = this.found.rows;
    const way = faulty ? "With an allowed value for each VALUE, this command runs it:" : beyondPage ? "Python has higher limits. To try it there, run:" : "";
    const command = explorerElement(null, "code", { className: "explorer-command" }, this.values.commandFor(this.found.choice));
    return [explorerElement(null, "strong", {}, "No curves."), ` ${reason} ${way}`, ...(way ? [command] : [])];
  }

  remarks() {
    const { found, faint, values } = this;
    const start = values.scenarios.size > 1 ? `the scenario ${found.choice.scenario}` : "the model";
    return [
      faint && !faint.run ? `There are no faint curves of ${start} at its starting values. ${faint.rows.reason}` : `Faint curves show ${start} at its starting values.`,
      this.choice.logarithmic && "A curve at 0, or far below the others, lies under the logarithmic axis.",
      found.atRest && "Nothing moves, because the start is an equilibrium. For an outbreak, start with somebody infected.",
      values.job(found.choice).facts.unchecked && "The page cannot follow all of this model's own checks of its values. The command applies them.",
    ].filter(Boolean);
  }

  // What the reader takes away

  save(content, suffix) {
    const href = URL.createObjectURL(content);
    explorerElement(null, "a", { href, download: `${this.values.command.words[2]}-${this.found.choice.scenario}.${suffix}` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }

  saveTable() {
    const { run, rows } = this.found;
    const quoted = (text) => (/[",]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
    const header = [...run.keys()].map((name, c) => (c ? quoted(this.values.header[name]) : name));
    const lines = [header, ...rows.value.map(([time, ...row]) => [time, ...row.map((x) => Number(x.toPrecision(8)))])];
    this.save(new Blob([`${lines.join("\n")}\n`], { type: "text/csv" }), "csv");
  }

  async savePicture() {
    const charts = this.slots.map(({ menu }) => this.values.charts[menu.value]);
    const sentences = [this.readout.textContent, this.key.textContent, this.command.textContent];
    this.save(await explorerCharts.picture(charts, this.found.run, this.faintRun(), this.choice.logarithmic, sentences), "png");
  }

  async copy(text, what) {
    try {
      await navigator.clipboard.writeText(text);
      this.copied.textContent = `The ${what} is copied.`;
    } catch {
      this.copied.textContent = `The browser would not copy it. Take it from ${what === "link" ? "the address bar" : "below"}.`;
    }
  }
}

// A page has one address, and so one explorer. It waits for the site's search, which empties any input named q.
addEventListener("DOMContentLoaded", () => document.querySelectorAll("div.explorer").forEach((box) => new Explorer(box)));
