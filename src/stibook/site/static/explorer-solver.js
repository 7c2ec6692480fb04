// The explorer's numerical methods. They know no model, and run in a worker (see explorer-model.js).
"use strict";

function explorerSolver() {
  const MAX_ORDER = 5;
  const HARMONIC = [0, 1, 3 / 2, 11 / 6, 25 / 12, 137 / 60];

  /** A reason to give no result. `beyondPage` says that the library may yet manage. */
  class Refusal extends Error {
    constructor(message, beyondPage = false) {
      super(message);
      this.beyondPage = beyondPage;
    }
  }

  /** A square matrix with `width` diagonals on each side. Entry (i, j) is at i * stride + j + width. */
  class Band {
    constructor(size, width) {
      Object.assign(this, { size, width, stride: 2 * width });
      this.entries = new Float64Array(size * (2 * width + 1));
    }

    /** LU without pivots, which would let the rounding of a large state swamp a tiny one. */
    factor() {
      const { size, width, stride, entries: a } = this;
      for (let k = 0; k < size; k++) {
        const pivotRow = k * stride + width;
        const last = Math.min(k + width, size - 1);
        const inverse = (a[pivotRow + k] = 1 / a[pivotRow + k]);
        for (let i = k + 1; i <= last; i++) {
          const row = i * stride + width;
          const ratio = (a[row + k] *= inverse);
          if (ratio !== 0) for (let j = k + 1; j <= last; j++) a[row + j] -= ratio * a[pivotRow + j];
        }
      }
    }

    /** After `factor`, overwrite a right-hand side with the solution. */
    solve(x) {
      const { size, width, stride, entries: a } = this;
      for (let i = 1; i < size; i++) {
        const row = i * stride + width;
        let sum = x[i];
        for (let j = i > width ? i - width : 0; j < i; j++) sum -= a[row + j] * x[j];
        x[i] = sum;
      }
      for (let i = size - 1; i >= 0; i--) {
        const row = i * stride + width;
        let sum = x[i];
        for (let j = i + width < size ? i + width : size - 1; j > i; j--) sum -= a[row + j] * x[j];
        x[i] = sum * a[row + i];
      }
      return x;
    }
  }

  /**
   * Backward differentiation formulas of orders 1 to 5, which suit stiff equations, with the step and
   * order chosen to keep each state's error below `floor + tolerance * |state|`.
   *
   * `system` has `rates(out, y)`, `slopes(out, y, v, coupled)`, `floor`, the `width` of its Jacobian's
   * band, and `coupled`. Slopes outside the band only slow Newton's method; the tolerance still holds.
   */
  class Stepper {
    constructor(system, start, tolerance) {
      const size = start.length;
      const vector = () => new Float64Array(size);
      Object.assign(this, { system, tolerance, size, time: 0, order: 1, evenSteps: 0, work: 0 });
      this.differences = Array.from({ length: MAX_ORDER + 3 }, vector); // backward, of the state
      this.spare = Array.from({ length: MAX_ORDER + 1 }, vector);
      [this.y, this.history, this.correction, this.change, this.weight] = Array.from({ length: 5 }, vector);
      const width = Math.min(system.width, size - 1);
      [this.jacobian, this.matrix] = [new Band(size, width), new Band(size, width)];
      this.factoredAt = 0;
      this.contraction = 1;

      this.differences[0].set(start);
      system.rates(this.change, this.differences[0]);
      this.updateJacobian();
      let speed = 1e-280;
      for (let i = 0; i < size; i++) speed = Math.max(speed, Math.abs(this.change[i]) / (system.floor[i] + 1e-5 * start[i]));
      if (!Number.isFinite(speed)) throw new Refusal("The equations have no finite value at time 0. Check for an extreme rate, or an empty population.");
      this.step = this.nextStep = 1 / speed;
      this.nextOrder = 1;
      for (let i = 0; i < size; i++) this.differences[1][i] = this.step * this.change[i];
    }

    get state() {
      return this.differences[0];
    }

    /** Take one step, which ends no later than `end`. */
    advance(end) {
      this.order = this.nextOrder;
      for (let wanted = this.nextStep; ; ) {
        const last = this.time + wanted * 1.001 >= end;
        this.resize(last ? end - this.time : wanted);
        if (!(this.step > 1e-15 * this.time && this.step > 1e-300)) {
          throw new Refusal("No step is small enough to follow these equations: a rate is extreme, or a curve has no limit.", true);
        }
        if (!this.correct()) {
          wanted = this.jacobianAge ? this.step : this.step / 4;
          if (this.jacobianAge) this.updateJacobian();
          continue;
        }
        const error = this.norm(this.correction) / (this.order + 1);
        if (error <= 1) return this.accept(last ? end : this.time + this.step, error);
        wanted = this.step * Math.max(0.2, 0.8 * error ** (-1 / (this.order + 1)));
      }
    }

    /** The state at a time within the last step. */
    stateAt(time, out) {
      const { size, differences } = this;
      out.set(differences[0]);
      for (let k = 1, factor = 1; k <= this.order; k++) {
        factor *= ((time - this.time) / this.step + k - 1) / k;
        const row = differences[k];
        for (let i = 0; i < size; i++) out[i] += factor * row[i];
      }
      return out;
    }

    /** Predict the next state, and solve for its correction by Newton's method. False if that fails. */
    correct() {
      const { system, size, order, differences, y, history, correction, change, weight, tolerance } = this;
      const scaledStep = this.step / HARMONIC[order];
      y.set(differences[0]);
      history.fill(0);
      correction.fill(0);
      for (let k = 1; k <= order; k++) {
        const row = differences[k];
        const share = HARMONIC[k] / HARMONIC[order];
        for (let i = 0; i < size; i++) {
          y[i] += row[i];
          history[i] += share * row[i];
        }
      }
      const floor = system.floor;
      for (let i = 0; i < size; i++) weight[i] = 1 / (floor[i] + tolerance * Math.abs(y[i]));
      if (scaledStep !== this.factoredAt) this.factorAt(scaledStep);

      for (let round = 0, before = 0; round < 4; round++) {
        this.work++;
        system.rates(change, y);
        for (let i = 0; i < size; i++) change[i] = scaledStep * change[i] - history[i] - correction[i];
        const moved = this.norm(this.matrix.solve(change));
        if (!Number.isFinite(moved) || (round && moved > 2 * before)) return false;
        for (let i = 0; i < size; i++) {
          y[i] += change[i];
          correction[i] += change[i];
        }
        if (round) this.contraction = Math.max(0.3 * this.contraction, moved / before);
        if (moved * Math.min(1, this.contraction) <= 0.2) return true;
        before = moved;
      }
      return false;
    }

    /** Move on to the corrected state, and choose the next step and order. */
    accept(time, error) {
      const { size, order, differences, correction } = this;
      const [above, highest] = [differences[order + 1], differences[order + 2]];
      for (let i = 0; i < size; i++) {
        highest[i] = correction[i] - above[i];
        above[i] = correction[i];
      }
      for (let k = order; k >= 0; k--) {
        const row = differences[k];
        const next = differences[k + 1];
        for (let i = 0; i < size; i++) row[i] += next[i];
      }
      this.time = time;
      this.nextStep = this.step;
      if (++this.jacobianAge > 60) this.updateJacobian();
      if (++this.evenSteps <= order) return;

      const lower = order > 1 ? this.norm(differences[order]) / order : Infinity;
      const higher = order < MAX_ORDER ? this.norm(highest) / (order + 2) : Infinity;
      const gains = [lower, error, higher].map((x, n) => 0.8 * x ** (-1 / (order + n)));
      const best = Math.max(...gains);
      this.evenSteps = order - 1; // look again in two steps
      if (best < 1.15 && best > 0.9) return;
      this.nextOrder = order - 1 + gains.indexOf(best);
      this.nextStep = this.step * Math.min(best, 10);
    }

    /** Express the same polynomial by its differences at another step. */
    resize(step) {
      const { size, order, differences, spare } = this;
      const ratio = step / this.step;
      if (ratio === 1) return;
      // In `shares[m]`, what each old difference adds to the polynomial m new steps back.
      let shares = [];
      for (let m = 0; m <= order; m++) {
        shares.push([1]);
        for (let k = 1; k <= order; k++) shares[m].push((shares[m][k - 1] * (k - 1 - m * ratio)) / k);
      }
      for (let j = 1; j <= order; j++) {
        shares = shares.slice(1).map((earlier, m) => earlier.map((x, k) => shares[m][k] - x));
        const out = spare[j].fill(0);
        for (let k = j; k <= order; k++) {
          const row = differences[k];
          const share = shares[0][k];
          for (let i = 0; i < size; i++) out[i] += share * row[i];
        }
      }
      for (let j = 1; j <= order; j++) [differences[j], spare[j]] = [spare[j], differences[j]];
      this.step = step;
      this.evenSteps = 0;
    }

    /** Columns that are further apart than the band is wide share one evaluation. */
    updateJacobian() {
      const { system, size, state } = this;
      const { width, stride, entries } = this.jacobian;
      const [nudge, slope] = this.spare;
      for (let first = 0; first <= stride && first < size; first++) {
        nudge.fill(0);
        for (let j = first; j < size; j += stride + 1) nudge[j] = 1;
        system.slopes(slope, state, nudge, system.coupled);
        this.work++;
        for (let j = first; j < size; j += stride + 1) {
          for (let i = Math.max(j - width, 0); i <= j + width && i < size; i++) {
            entries[i * stride + j + width] = Number.isFinite(slope[i]) ? slope[i] : 0;
          }
        }
      }
      this.jacobianAge = this.factoredAt = 0;
    }

    factorAt(scaledStep) {
      const { size, width, stride, entries } = this.matrix;
      const slopes = this.jacobian.entries;
      for (let n = 0; n < entries.length; n++) entries[n] = -scaledStep * slopes[n];
      for (let i = 0; i < size; i++) entries[i * stride + i + width] += 1;
      this.matrix.factor();
      this.work += (width * width) / 30;
      this.factoredAt = scaledStep;
      this.contraction = 1;
    }

    norm(x) {
      const { size, weight } = this;
      let largest = 0;
      for (let i = 0; i < size; i++) {
        const here = Math.abs(x[i]) * weight[i];
        if (here > largest) largest = here;
        else if (here !== here) return NaN;
      }
      return largest;
    }
  }

  /**
   * A matrix of rates of leaving, given by its columns, with nothing positive off its diagonal. Returns
   * it factored if all that it holds drains away in the end, and otherwise null.
   */
  function draining(columns) {
    const band = new Band(columns.length, Math.max(columns.length - 1, 0));
    const place = (i, j) => i * band.stride + j + band.width;
    columns.forEach((column, j) => column.forEach((x, i) => (band.entries[place(i, j)] = x)));
    band.factor();
    return columns.every((_, i) => band.entries[place(i, i)] > 0 && band.entries[place(i, i)] < Infinity) ? band : null;
  }

  /** The largest size of an eigenvalue, by Gelfand's formula: the matrix is squared again and again. */
  function spectralRadius(rows) {
    let log = 0;
    for (let share = 1; share > 1e-15; share /= 2) {
      const size = Math.max(0, ...rows.map((row) => Math.max(...row.map(Math.abs))));
      if (size === 0) return 0;
      log += share * Math.log(size);
      const scaled = rows.map((row) => row.map((x) => x / size));
      rows = scaled.map((row) => row.map((_, j) => row.reduce((sum, x, k) => sum + x * scaled[k][j], 0)));
    }
    return Math.exp(log);
  }

  /** As SciPy's `solve_banded((1, 1), [upper, diagonal, lower], right)`. */
  function tridiagonal(upper, diagonal, lower, right) {
    const band = new Band(diagonal.length, 1);
    for (let i = 0; i < band.size; i++) band.entries.set([lower[i - 1] ?? 0, diagonal[i], upper[i + 1] ?? 0], 3 * i);
    band.factor();
    return band.solve(right.slice());
  }

  /** The logarithm of the gamma function, by Stirling's series from 16 up. */
  function lgamma(x) {
    if (x < 16 && x > 0) return lgamma(x + 1) - Math.log(x);
    const series = (1 / 12 - (1 / 360 - (1 / 1260 - 1 / (1680 * x * x)) / (x * x)) / (x * x)) / x;
    return (x - 0.5) * Math.log(x) - x + Math.log(2 * Math.PI) / 2 + series;
  }

  const mod = (a, b) => a - b * Math.floor(a / b);

  return { Refusal, Stepper, draining, spectralRadius, tridiagonal, lgamma, mod };
}
