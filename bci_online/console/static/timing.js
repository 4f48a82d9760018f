// The screen's frames, and the page's time on the LSL clock.

const MEASURED_SECONDS = 1.5;
// Browsers round frame times to as much as this, which is a third of a frame at 360 Hz.
const ROUNDING = 0.00101;

// Counts frames at the measured refresh rate. A dropped frame still counts, so that flicker keeps its phase.
export class Frames {
  period = null;
  index = 0;
  dropped = 0;
  #last = null;
  #intervals = [];

  tick(milliseconds) {
    const interval = (milliseconds - (this.#last ?? milliseconds)) / 1000;
    this.#last = milliseconds;
    if (!interval) return;
    if (this.period) {
      const elapsed = Math.max(1, Math.round(interval / this.period));
      this.index += elapsed;
      this.dropped += elapsed - 1;
    }
    // It goes on measuring, because the window may move to another screen.
    if (this.#intervals.push(interval) >= Math.max(90, MEASURED_SECONDS / (this.period ?? Infinity))) this.#measure(this.#intervals.splice(0));
  }

  #measure(intervals) {
    const median = intervals.toSorted((a, b) => a - b)[intervals.length >> 1];
    const clean = intervals.filter((interval) => Math.abs(interval - median) < Math.max(0.25 * median, ROUNDING));
    const period = clean.reduce((sum, interval) => sum + interval) / clean.length;
    const same = this.period && Math.abs(period / this.period - 1) < 0.02;
    this.period = same ? 0.8 * this.period + 0.2 * period : period;
  }

  pause() { this.#last = null; }
}

// The offset comes from the quickest of the last round trips, which had the least room to be lopsided.
export class Clock {
  #trips = [];

  get known() { return this.#trips.length >= 5; }

  hear({ sent, now }) {
    const back = performance.now();
    this.#trips = [...this.#trips.slice(-40), { took: back - sent, offset: now - (sent + back) / 2000 }];
  }

  lsl(milliseconds) {
    return milliseconds / 1000 + this.#trips.reduce((best, trip) => (trip.took < best.took ? trip : best)).offset;
  }
}
