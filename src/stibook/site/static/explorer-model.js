// Runs a traced model (stibook.export.page): its rules, its curves and its R0. All of it is in one
// function, because a page opened from disk can give a worker only text, and not a file.
"use strict";

/** `code` is the list of generated functions. Returns a function from a job to its result. */
function explorerModel({ Refusal, Stepper, draining, spectralRadius }, code) {
  const MAX_CLASSES = 2000;
  const MAX_WORK = 1.5e8; // evaluations times states, in one run: a few seconds
  const MAX_POINTS = 6000;
  const EVEN_STEPS = 400;
  const TOLERANCES = [1e-7, 1e-9, 1e-11];

  const plain = (x) => String(Number(x.toPrecision(12)));
  const range = (count) => Array.from({ length: count }, (_, n) => n);

  function filled(size, part, ...inputs) {
    const out = new Float64Array(size);
    part(out, ...inputs);
    return out;
  }

  /** Throw the message of the first rule that is broken. Returns all that the part computes. */
  function obey(part, rules) {
    const found = [];
    part(found);
    const broken = rules.find(([flag]) => found[flag]);
    if (broken) throw new Refusal(broken.slice(1).map((x) => (typeof x === "string" ? x : plain(found[x]))).join(""));
    return found;
  }

  /** The degrees and their shares. */
  function degreeLaw({ variant, lawFacts, values }) {
    if (!lawFacts) return { law: (variant.degrees ?? [[], []]).map((x) => Float64Array.from(x)) };
    const lawArguments = code[variant.lawArguments](values);
    const count = lawArguments[2] - lawArguments[1] + 1;
    obey(code[lawFacts.code](lawArguments, null, 0).checks, lawFacts.checks);
    if (count > MAX_CLASSES) {
      throw new Refusal(`That makes ${count.toLocaleString("en")} degrees, and the page takes at most ${MAX_CLASSES.toLocaleString("en")}. Lower k_max.`, true);
    }
    const pairs = filled(2 * count, code[lawFacts.code](lawArguments, null, count).initial);
    return { lawArguments, law: [0, 1].map((part) => pairs.filter((_, n) => n % 2 === part)) };
  }

  /** The model at some values, once they have passed its rules. */
  function bound(facts, values, law) {
    const parts = code[facts.code](Float64Array.from(values), law, law[0].length);
    obey(parts.checks, facts.checks);
    const classes = range(facts.perClass ? law[0].length : 1);
    const size = facts.size * classes.length;
    const model = { ...facts, rules: facts.r0, parts, size, rates: parts.rates, slopes: parts.slopes };
    model.coupled = facts.perClass ? 0 : 1;
    model.start = filled(size, parts.initial);
    model.floor = filled(size, parts.resolution);
    model.reservoirs = facts.reservoirs.map((group) => classes.flatMap((n) => group.map((x) => n * facts.size + x)));
    if (!model.start.every((x) => x >= 0 && x < Infinity)) {
      throw new Refusal("With these values a compartment does not start at a number from 0 up. Check the initial values.");
    }
    if (parts.flows) checkFlows(model);
    return model;
  }

  /** States in which the people of time 0 are spread unevenly over all the compartments. */
  function typicalStates({ start }) {
    const mean = start.reduce((a, b) => a + b) / start.length || 1;
    return range(12).map((n) => start.map((_, i) => 3 * mean * (((n + 1) * (i + 1) * Math.sqrt(i + 2.1)) % 1) ** 2 + 1e-3 * mean));
  }

  function checkFlows(model) {
    const atStart = filled(model.arrows.length, model.parts.flows, model.start);
    model.arrows.forEach(([, , name], n) => {
      if (!Number.isFinite(atStart[n])) throw new Refusal(`The flow ${name} has no finite value at time 0. If it divides by a total, start with somebody in it.`);
    });
    for (const y of [model.start, ...typicalStates(model).map((y) => withTotalsOf(model, y))]) checkSigns(model, y, 1e-13);
  }

  /** Refuse a flow that is negative at a state, by more than a share `noise` of the largest. */
  function checkSigns(model, y, noise) {
    const found = filled(model.arrows.length, model.parts.flows, y);
    const least = -noise * Math.max(...found.map(Math.abs).filter(Number.isFinite));
    const negative = found.findIndex((x) => x < least);
    if (negative >= 0) throw new Refusal(`With these values the flow ${model.arrows[negative][2]} can be negative. Choose values that keep it at 0 or above.`);
  }

  /** A state scaled so that each population has its size at time 0. */
  function withTotalsOf({ populations, start }, y) {
    const total = (x, i) => x.reduce((sum, size, j) => sum + (populations[j] === populations[i] ? size : 0), 0);
    return y.map((size, i) => (size * (total(start, i) || total(y, i))) / total(y, i));
  }

  /** The Jacobian of some rates, by columns, for the given states only. */
  function jacobian(model, slopes, y, states) {
    return states.map((state) => {
      const nudge = new Float64Array(model.size);
      nudge[state] = 1;
      return filled(model.size, slopes, y, nudge, 1);
    });
  }

  // Curves

  /** Follow the model to `end`, calling `after` with the stepper at each step. */
  function follow(model, end, tolerance, after) {
    const stepper = new Stepper(model, model.start, tolerance);
    const watch = troughWatch(model);
    for (let count = 0; stepper.time < end; count++) {
      stepper.advance(end);
      if (stepper.work * (model.cost + 200) > MAX_WORK) {
        throw new Refusal("These values take more steps than a page should: the rates are too fast for the time span, or too stiff. Shorten the span, or lower the fastest rate.", true);
      }
      if (count % 4 === 0 || stepper.time === end) watch(stepper.state, stepper.time === end);
      if (model.parts.flows) checkSigns(model, stepper.state.map((x) => Math.max(x, 0)), 1e-6);
      after(stepper);
    }
  }

  /** As in `solve`: an infection that sinks below the resolution must not be able to return. */
  function troughWatch(model) {
    const { reservoirs, floor } = model;
    const [present, sank] = [[], []];
    const lost = () => new Refusal("The infection falls so low that the solver loses track of it, and it could then return. Shorten the time span, or check the rates.");
    return (y, atEnd) => {
      reservoirs.forEach((states, n) => {
        let height = 0;
        for (const i of states) height = Math.max(height, Math.abs(y[i]) / floor[i]);
        if (sank[n] && height > 1e10) throw lost();
        sank[n] ||= present[n] && height < 1;
        present[n] ||= height > 1e10;
      });
      const sunk = atEnd ? reservoirs.filter((_, n) => sank[n]).flat() : [];
      if (!sunk.length || model.r0 <= 1) return;
      if (sunk.length > 500) throw Object.assign(lost(), { beyondPage: true });
      const block = jacobian(model, model.slopes, y, sunk).map((column) => sunk.map((i) => -column[i]));
      if (!draining(block.map((column, j) => column.map((x, i) => (i === j ? x + 1e-12 * Math.abs(x) + 1e-300 : x))))) throw lost();
    };
  }

  /** A function that gives the time and the outputs, at a time within a stepper's last step. */
  function reader(model) {
    const { size, floor } = model;
    const [y, outputs] = [new Float64Array(size), new Float64Array(model.columns.length)];
    return (stepper, time) => {
      if (time) stepper.stateAt(time, y);
      else y.set(model.start);
      for (let i = 0; i < size; i++) {
        if (y[i] < -1e4 * floor[i]) throw new Refusal("A compartment turned negative. Check for an extreme rate.", true);
        if (y[i] < floor[i]) y[i] = 0;
      }
      model.parts.outputs(outputs, y);
      if (!outputs.every(Number.isFinite)) throw new Refusal("A curve leaves the range of numbers, or divides by zero. Check for an extreme rate.");
      return [time, ...outputs];
    };
  }

  /** Rows at even times, and between them wherever a straight line would miss a bend. */
  function firstRun(model, end) {
    const [read, even] = [reader(model), range(EVEN_STEPS + 1).map((n) => Number(((n * end) / EVEN_STEPS).toPrecision(12)))];
    even[EVEN_STEPS] = end;
    const [rows, kept] = [[read(null, 0)], [0]];
    follow(model, end, TOLERANCES[0], (stepper) => {
      while (even[kept.length] <= stepper.time) kept.push(rows.push(read(stepper, even[kept.length])) - 1);
      const time = Number((stepper.time - stepper.step / 2).toPrecision(7));
      const within = time > stepper.time - stepper.step && time < stepper.time;
      if (within && time > 1.01 * rows.at(-1)[0] - 0.01 * even[kept.length - 1] && time > 1e-9 * end) rows.push(read(stepper, time));
    });
    const tops = largest(rows);
    const gaps = kept.slice(1).map((last, n) => [kept[n], last]);
    for (const [first, last] of gaps) {
      let [worst, place] = [0.002, 0];
      for (let n = first + 1; n < last; n++) {
        const share = (rows[n][0] - rows[first][0]) / (rows[last][0] - rows[first][0]);
        for (let c = 1; c < tops.length; c++) {
          const miss = Math.abs(rows[first][c] + share * (rows[last][c] - rows[first][c]) - rows[n][c]) / tops[c];
          if (miss > worst) [worst, place] = [miss, n];
        }
      }
      if (place) gaps.push([first, place], [place, last]);
      if (place && kept.push(place) > MAX_POINTS) throw new Refusal("The curves swing too often to be drawn over this time span. Shorten it.", true);
    }
    return kept.sort((a, b) => a - b).map((n) => rows[n]);
  }

  const largest = (rows) => rows[0].map((_, c) => rows.reduce((top, row) => Math.max(top, Math.abs(row[c])), 0));

  /** Error control is local, and errors can grow. So a run must agree with one 100 times looser. */
  function curves(model, end) {
    const read = reader(model);
    let rough = firstRun(model, end);
    for (const tolerance of TOLERANCES.slice(1)) {
      const rows = [rough[0]];
      follow(model, end, tolerance, (stepper) => {
        while (rough[rows.length]?.[0] <= stepper.time) rows.push(read(stepper, rough[rows.length][0]));
      });
      const tops = largest(rows);
      if (rows.every((row, n) => row.every((x, c) => Math.abs(x - rough[n][c]) <= 1e-3 * Math.abs(x) + 1e-10 * tops[c]))) return rows;
      rough = rows;
    }
    throw new Refusal("At these values the curves are too sensitive to small errors for the page to vouch for them. Shorten the time span.", true);
  }

  // R0: the model's own formula, or the route of `Compartmental.r0`.

  function r0(model) {
    if (!model.parts.r0 && !model.parts.newSlopes) throw new Refusal("The page cannot follow this model's own method for R0. The command below computes it.");
    const value = model.parts.r0 ? obey(model.parts.r0, model.rules)[0] : nextGeneration(model);
    if (!Number.isFinite(value)) throw new Refusal("R0 has no finite value. Check the rates for an extreme value, or for a 0.");
    return value;
  }

  function nextGeneration(model) {
    const { infected, parts } = model;
    const y = parts.diseaseFree ? filled(model.size, parts.diseaseFree) : diseaseFree(model);
    const F = jacobian(model, parts.newSlopes, y, infected).map((column) => infected.map((_, i) => column[i]));
    const V = jacobian(model, model.slopes, y, infected).map((column, j) => infected.map((state, i) => F[j][i] - column[state]));
    if (![...F.flat(), ...V.flat()].every(Number.isFinite)) throw new Refusal("The equations have no finite slope where nobody is infected, so there is no R0.");
    const noise = infected.map((_, i) => 1e-6 * Math.max(...[...F, ...V].map((column) => Math.abs(column[i]))));
    if (V.some((column, j) => column.some((x, i) => i !== j && x > noise[i]))) throw new Refusal("One infected class drains another even while both are rare, so the next-generation matrix gives no R0.");

    // Only the states that transmit, or lead to one that does. The others may last for ever.
    const kept = range(infected.length).filter((j) => F[j].some(Boolean));
    for (const i of kept) kept.push(...range(infected.length).filter((j) => V[j][i] && !kept.includes(j)));
    const leaving = draining(kept.map((j) => kept.map((i) => V[j][i])));
    if (!leaving) throw new Refusal("The infected never dwindle, even without new infections, so R0 has no limit. Give them a rate of recovery or death.");
    return spectralRadius(kept.map((j) => leaving.solve(kept.map((i) => F[j][i]))));
  }

  /** Where the initial population settles if its infected had never been infected. */
  function diseaseFree(model) {
    const { infected, arrows, size } = model;
    const cleared = (y) => infected.forEach((i) => (y[i] = 0)) ?? y;
    const flows = (y) => filled(arrows.length, model.parts.flows, y);
    if (typicalStates(model).some((y) => flows(cleared(withTotalsOf(model, y))).some((x, n) => x > 0 && infected.includes(arrows[n][1])))) {
      throw new Refusal("People become infected even when nobody is, so there is no disease-free state and no R0. For the threshold without that source, set its rate to 0.");
    }
    const start = model.start.slice();
    infected.forEach((state, n) => {
      if (start[state] && !model.homes[n].length) throw new Refusal("The page cannot tell where the first cases would be without infection. The command below computes R0.");
      const weights = model.homes[n].map((i) => start[i]);
      const total = weights.reduce((a, b) => a + b, 0);
      model.homes[n].forEach((i, m) => (start[i] += start[state] * (total ? weights[m] / total : 1 / weights.length)));
    });
    const people = Math.max(...model.start) || 1;
    const healthy = {
      ...model,
      floor: start.map(() => 1e-14 * people),
      rates: (out, y) => model.rates(out, y) ?? cleared(out),
      slopes: (out, y, v) => model.slopes(out, y, cleared(v), 1) ?? cleared(out),
    };
    const isSettled = (y) => {
      const [net, traffic] = [new Float64Array(size), new Float64Array(size)];
      flows(y).forEach((rate, n) => [-1, 1].forEach((sign, end) => {
        if (arrows[n][end] === null) return;
        net[arrows[n][end]] += sign * rate;
        traffic[arrows[n][end]] += Math.abs(rate);
      }));
      return net.every((x, i) => Math.abs(x) <= 1e-10 * traffic[i]);
    };

    if (isSettled(cleared(start))) return start;
    try {
      const stepper = new Stepper(healthy, start, 1e-10);
      while (stepper.work < 50_000 && stepper.time < 1e30 && Math.max(...stepper.state) < 1e16 * people) {
        stepper.advance(Infinity);
        const y = stepper.state.map((x) => (x < 1e-12 * people ? 0 : x));
        if (isSettled(y)) return y;
      }
      if (stepper.time >= 1e30 && flows(stepper.state).every(Number.isFinite) && Math.max(...stepper.state) > 1e-12 * people) return stepper.state; // held by a rate that has fallen to 0
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
    }
    throw new Refusal("Without infection the population grows without limit, dies out or never settles, so there is no disease-free state and no R0.");
  }

  function orReason(compute) {
    try {
      return { value: compute() };
    } catch (error) {
      if (error instanceof Refusal) return { reason: error.message, beyondPage: error.beyondPage };
      throw error;
    }
  }

  return (job) => {
    const found = {};
    found.rows = orReason(() => {
      const { law, lawArguments } = degreeLaw(job);
      const model = bound(job.facts, job.values, law);
      model.cost = model.size + 10 * (job.facts.perClass ? 0 : law[0].length);
      found.degrees = { lawArguments, k: law[0], mean: law[0].reduce((sum, k, n) => sum + k * law[1][n], 0) };
      found.r0 = orReason(() => (model.r0 = r0(model)));
      if (found.r0.reason && job.otherValues) found.otherR0 = orReason(() => r0(bound(job.facts, job.otherValues, law)));
      found.atRest = filled(model.size, model.rates, model.start).every((x) => x === 0);
      return curves(model, job.values.at(-1));
    });
    return found;
  };
}

/** The text of a script that defines `solveJob`, for an explorer's generated `code`. */
function explorerScript(code) {
  return `"use strict";
    const methods = (${explorerSolver})();
    const { tridiagonal, lgamma, mod } = methods;
    const solveJob = (${explorerModel})(methods, ${code});`;
}
