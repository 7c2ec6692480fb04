// One parameter's controls: a slider and a number box, or a menu if its values are words.
"use strict";

/** Append a new element. Its `children` are elements, or strings that stay text. */
function explorerElement(parent, tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  if (element.matches("input, select")) element.autocomplete = "off"; // the address alone restores values
  element.append(...children);
  parent?.append(element);
  return element;
}

class ExplorerControl {
  static STEPS = 100; // about as many as a slider has
  static WIDE = 1000; // a slider whose ends are this many times apart is logarithmic

  /** `edited(text, how)` hears of each new value: "dragging", "slid", "typing" or "entered". */
  constructor(parent, parameter, edited) {
    const add = explorerElement;
    const { name, meaning, unit, allowed, options, fixed } = (this.parameter = parameter);
    const id = `explorer-of-${name}`;
    this.row = add(parent, "div", { className: "explorer-control" });
    add(this.row, "label", { htmlFor: id }, name);
    if (options) {
      this.box = add(this.row, "select", { id, name }, ...options.map((x) => new Option(x, x)));
      this.box.onchange = () => edited(this.box.value, "entered");
    } else if (typeof fixed === "string") {
      this.box = add(this.row, "input", { id, name, type: "text" });
      this.box.onchange = () => edited(this.box.value, "entered");
    } else {
      this.slider = add(this.row, "input", { name, type: "range", ariaLabel: name });
      this.box = add(this.row, "input", { id, name, type: "number", step: "any" });
      this.slider.oninput = () => edited(this.slid(), "dragging");
      this.slider.onchange = () => edited(this.slid(), "slid");
      this.box.oninput = () => edited(this.typed(), "typing");
      this.box.onchange = () => edited(this.typed(), "entered");
      this.box.onkeydown = (event) => {
        const steps = { ArrowUp: 1, ArrowDown: -1 }[event.key]; // the browser would add a whole 1
        if (!steps) return;
        event.preventDefault();
        this.slider.stepUp(steps);
        edited(this.slid(), "slid");
      };
    }
    const about = [meaning, unit && `(${unit})`].filter(Boolean).join(" ");
    add(this.row, "small", { id: `explorer-about-${name}` }, [about, allowed].filter(Boolean).join("; "));
    for (const input of [this.slider, this.box]) input?.setAttribute("aria-describedby", `explorer-about-${name}`);
  }

  /** A browser hides what is typed if it is no number. */
  typed() {
    return this.box.validity.badInput ? "what you typed" : this.box.value;
  }

  slid() {
    const position = this.slider.valueAsNumber;
    if (!this.logarithmic) return String(Number(position.toPrecision(12)));
    if (position === Number(this.slider.min) && this.parameter.least === 0) return "0";
    const x = Number((10 ** position).toPrecision(2));
    return String(this.parameter.whole ? Math.round(x) : x);
  }

  /** Show a value beside the one that it started from. What the reader is `busy` with stays as it is. */
  show(text, startText, { faulty, busy }) {
    if (busy !== this.box) this.box.value = this.slider && !ExplorerValues.NUMBER.test(text) ? "" : text;
    this.box.placeholder = faulty ? "" : "not used";
    this.box.ariaInvalid = String(faulty);
    this.row.classList.toggle("changed", text !== startText);
    this.row.classList.toggle("idle", text === "" && !faulty);
    if (!this.slider) return;
    this.slider.ariaValueText = text || "not used";
    if (busy === this.slider) return;
    const value = Number((faulty ? startText : text) || this.parameter.typical);
    this.fitSlider(Number(startText), value);
    this.slider.value = this.logarithmic ? Math.log10(value || 1e-300) : value;
  }

  /** Ends that suit the starting value, stretched to any other that was typed. */
  fitSlider(start, value) {
    const { roundUp } = explorerCharts;
    const { slider: ends, typical, whole, least, above, most, below } = this.parameter;
    const [floor, ceiling] = [least ?? above ?? -Infinity, most ?? below ?? Infinity];
    const reach = roundUp(2.5 * (Math.abs(start) || typical));
    let [low, high] = ends ?? [start < 0 || (floor < 0 && floor > -Infinity) ? -reach : 0, ceiling <= 1 && reach >= 0.1 ? 1 : reach];
    this.logarithmic = low > 0 && high / low >= ExplorerControl.WIDE;
    if (value > high) high = roundUp(value);
    if (value < low && (value || !this.logarithmic)) low = value < 0 ? -roundUp(-value) : value;
    [low, high] = [Math.max(low, floor), Math.min(high, ceiling)];
    if (this.logarithmic) {
      const first = Math.floor(Math.log10(low)) - (least === 0 ? 0.05 : 0); // one more step, for 0
      Object.assign(this.slider, { min: first.toFixed(2), max: Math.log10(high), step: 0.05 });
      return;
    }
    if (!(high > low)) [low, high] = floor > -Infinity ? [floor, Math.min(floor + reach, ceiling)] : [ceiling - reach, ceiling];
    const step = Math.max(whole ? 1 : 0, roundUp((high - low) / ExplorerControl.STEPS / 2) ?? 0);
    const [min, max] = [low === above ? low + step : low, high === below ? high - step : high];
    Object.assign(this.slider, { min, max, step: whole ? 1 : step });
  }
}
