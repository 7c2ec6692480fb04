// Solves an explorer's jobs off the main thread, one at a time, and drops those that nobody wants.
"use strict";

class ExplorerWorker {
  static PATIENCE = 120; // milliseconds that an unwanted job may take, before a fresh start is quicker

  /** A page opened from disk may not load a worker's file, so the worker is made from text. */
  constructor(code) {
    const script = `${explorerScript(code)} onmessage = ({ data }) => postMessage(solveJob(data));`;
    this.address = URL.createObjectURL(new Blob([script], { type: "text/javascript" }));
    this.worker = this.running = this.waiting = null;
  }

  /**
   * Call `done` with the job's result, unless another job is asked for first. While a slider is
   * `dragged`, a quick job that is under way may still report, so that the curves keep up.
   */
  solve(job, done, dragged = false) {
    const earlier = this.running?.done;
    this.cancel();
    if (dragged && this.running) this.running.done = earlier;
    this.waiting = { job, done };
    if (!this.running) this.next();
  }

  cancel() {
    this.waiting = null;
    if (!this.running) return;
    this.running.done = null;
    const left = this.running.since + ExplorerWorker.PATIENCE - performance.now();
    this.timer ??= setTimeout(() => this.restart(), left);
  }

  restart() {
    this.worker.terminate();
    this.worker = this.worker.onmessage = this.worker.onerror = null;
    this.next();
  }

  next() {
    clearTimeout(this.timer);
    [this.running, this.waiting, this.timer] = [this.waiting, null, null];
    if (!this.running) return;
    this.running.since = performance.now();
    this.worker ??= Object.assign(new Worker(this.address), {
      onmessage: ({ data }) => this.finish(data, () => this.next()),
      onerror: (event) => {
        event.preventDefault();
        const reason = `The page's solver failed (${event.message ?? "it could not be started"}).`;
        this.finish({ rows: { reason, beyondPage: true } }, () => this.restart());
      },
    });
    this.worker.postMessage(this.running.job);
  }

  finish(result, moveOn) {
    const done = this.running?.done;
    moveOn();
    done?.(result);
  }
}
