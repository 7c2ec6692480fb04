// What a reader has chosen in an explorer, and its three other forms: a job for the solver, the
// page's address, and a command. A choice is { scenario, given, logarithmic, charts }, where `given`
// maps a parameter's name to the text of its value.
"use strict";

class ExplorerValues {
  static NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
  static TAKEN = ["q", "highlight", "scenario"]; // in an address, by the site's search and by us

  constructor(description) {
    Object.assign(this, description);
    this.scenarios = new Map(description.scenarios);
    this.byName = new Map(this.parameters.map((parameter) => [parameter.name, parameter]));
    this.span = this.parameters.at(-1).name;
  }

  /** A scenario as the page first shows it, which in a rerun is with the reader's values. */
  startOf(scenario = this.start.scenario) {
    const given = new Map(Object.entries(this.start.given).map(([name, x]) => [name, String(x)]));
    return this.settled({ scenario, given, logarithmic: false, charts: [] });
  }

  /** The text of a value in the scenario itself. It is empty if the scenario has none. */
  printed({ scenario }, name) {
    return String(this.scenarios.get(scenario)[this.parameters.indexOf(this.byName.get(name))] ?? "");
  }

  /** The text of the value in use. It is empty if the parameter plays no part. */
  text(choice, name) {
    return this.variant(choice).idle.includes(name) ? "" : (choice.given.get(name) ?? this.printed(choice, name));
  }

  variant(choice) {
    let place = 0;
    for (const name of this.switches) {
      const options = this.byName.get(name).options;
      const option = options ? options.indexOf(choice.given.get(name) ?? this.printed(choice, name)) : choice.given.has(name);
      place = place * (options?.length ?? 2) + Math.max(option, 0);
    }
    return this.variants[this.table[choice.scenario][place]];
  }

  /** The choice with one more value. Any other that would override it gives way. */
  changed(choice, name, text) {
    const given = new Map(choice.given).set(name, text);
    const without = (other) => ({ ...choice, given: new Map([...given].filter(([key]) => key !== other)) });
    const candidates = [null, ...this.switches.filter((other) => other !== name)].map(without);
    return this.settled(candidates.find((x) => !this.variant(x).idle.includes(name)) ?? candidates[0], name);
  }

  /** Without values that play no part, or that only repeat the scenario's. */
  settled(choice, latest) {
    const isBlank = (name, text) => text === "" && (!this.printed(choice, name) || (name !== latest && this.switches.includes(name)));
    const filled = { ...choice, given: new Map([...choice.given].filter(([name, text]) => !isBlank(name, text))) };
    const { idle } = this.variant(filled);
    const isNew = (name, text) => {
      const printed = this.printed(choice, name);
      return text !== printed && !(printed && ExplorerValues.NUMBER.test(text) && Number(text) === Number(printed));
    };
    return { ...choice, given: new Map([...filled.given].filter(([name, text]) => !idle.includes(name) && isNew(name, text))) };
  }

  /** Each value that breaks its own rule, as { name, message }. */
  faults(choice) {
    const found = [];
    for (const [name, text] of choice.given) {
      const { options, fixed, whole, least, above, most, below, allowed, meaning } = this.byName.get(name);
      const x = ExplorerValues.NUMBER.test(text) ? Number(text) : NaN;
      const [shown, wanted] = [`${name} = ${text.slice(0, 40)}`, `a ${whole ? "whole " : ""}number${allowed && ` that is ${allowed}`} (${meaning})`];
      if (options) {
        if (!options.includes(text)) found.push({ name, message: `${shown} is not allowed. Choose ${options.join(" or ")}.` });
      } else if (typeof fixed === "string") continue;
      else if (text === "") found.push({ name, message: `${name} has no value. Give ${wanted}.` });
      else if (!Number.isFinite(x)) found.push({ name, message: `${shown} is not a finite number. Give ${wanted}.` });
      else if (x < least || x <= above || x > most || x >= below || (whole && x % 1)) found.push({ name, message: `${shown} is not allowed. Give ${wanted}.` });
    }
    return found;
  }

  /** Why the page cannot try a choice that has no faults, if it cannot. */
  obstacle(choice) {
    const { refusal } = this.variant(choice);
    const moved = this.parameters.find(({ name, fixed }) => fixed !== undefined && String(fixed) !== this.text(choice, name));
    if (moved) return { reason: `${moved.name} shapes the equations themselves, so the page has them only for ${moved.name} = ${moved.fixed}.`, beyondPage: true };
    return refusal ? { reason: refusal } : null;
  }

  job(choice) {
    const variant = this.variant(choice);
    const valuesWith = (changes) => this.parameters.map(({ name }) => (Object.hasOwn(changes, name) ? changes[name] : Number(this.text(choice, name))));
    const [facts, lawFacts] = [this.programs[variant.program], this.programs[variant.lawProgram]];
    return { variant, facts, lawFacts, values: valuesWith({}), otherValues: this.r0With && valuesWith(this.r0With[1]) };
  }

  /** The command that gives the same curves. A faulty value is left for the reader to fill in. */
  commandFor(choice) {
    const { words, defaults } = this.command;
    const faulty = this.faults(choice).map((fault) => fault.name);
    const pairs = choice.scenario === defaults.scenario ? [] : [["scenario", choice.scenario]];
    for (const { name, options, fixed } of this.parameters) {
      const text = this.text(choice, name);
      if (name === this.span ? defaults.duration === null || Number(text) === defaults.duration : !choice.given.has(name)) continue;
      pairs.push([name, faulty.includes(name) ? "VALUE" : options || typeof fixed === "string" ? text : String(Number(text))]);
    }
    return [...words, ...pairs.flatMap((pair) => ["-p", ...pair])].map(ExplorerValues.quoted).join(" ");
  }

  /** One word for a shell. Double quotes also suit Windows, so they serve where they are safe. */
  static quoted(word) {
    if (/^[\w+:,./-]+$/.test(word)) return word;
    if (/^[\p{L}\p{N}_+:,./ ()-]*$/u.test(word)) return `"${word}"`;
    return `'${word.replaceAll("'", `'"'"'`)}'`;
  }

  /** The address's query: what differs from the page's start. No parameter's name has a hyphen. */
  query(choice) {
    const [start, query] = [this.startOf(choice.scenario), new URLSearchParams()];
    if (choice.scenario !== this.start.scenario) query.set("scenario", choice.scenario);
    for (const { name } of this.parameters) {
      const key = ExplorerValues.TAKEN.includes(name) ? `value-${name}` : name;
      if (choice.given.get(name) !== start.given.get(name)) query.set(key, choice.given.get(name) ?? this.printed(choice, name));
    }
    if (choice.logarithmic) query.set("log-scale", "1");
    if (choice.charts.length) query.set("shown-charts", choice.charts.join("."));
    return query.toString();
  }

  /** The choice that a query describes, and a sentence on each part of it that was not used. */
  fromQuery(text) {
    const [query, notes] = [new URLSearchParams(text), []];
    let scenario = query.get("scenario");
    if (scenario !== null && !this.scenarios.has(scenario)) {
      notes.push(`The address asks for the scenario “${scenario.slice(0, 40)}”, which this chapter does not have. This is ${this.start.scenario}.`);
      scenario = null;
    }
    const choice = this.startOf(scenario ?? undefined);
    const ours = ["scenario", "log-scale", "shown-charts", "highlight"];
    const given = new Map([...query].filter(([key]) => !ours.includes(key)).map(([key, value]) => [key.replace(/^value-/, ""), value]));
    for (const [name, value] of given) {
      if (this.byName.has(name)) choice.given.set(name, value.replace(/[\p{Cc}\p{Cf}]/gu, " ").trim());
      else notes.push(`The address gives “${name.slice(0, 40)}”, which is no parameter here, so it is left out.`);
    }
    choice.logarithmic = query.get("log-scale") === "1";
    const charts = query.get("shown-charts")?.split(".").map(Number) ?? [];
    choice.charts = charts.every((n) => this.charts[n]) ? charts.slice(0, this.shown) : [];

    // A value that the address only returns to the scenario's own must not hold a switch on.
    const asked = [...choice.given].filter(([name, value]) => !(this.switches.includes(name) && value === this.printed(choice, name)));
    const found = this.settled({ ...choice, given: new Map(asked) });
    for (const [name, value] of asked) {
      if (given.has(name) && value !== this.printed(choice, name) && value && this.variant(found).idle.includes(name)) {
        notes.push(`The address gives ${name}, which plays no part beside its other values, so it is left out.`);
      }
    }
    return { choice: found, notes };
  }
}
