// Timing a board by our own clock. devices/bridge/clock.py does the same, and explains each step.

const MEASURE_S = 4;
const POINT_EVERY_S = 0.25;
const STEADY_WITHIN_S = 0.06;
const TOLERATED_LAG_S = 0.15;
const CATCH_UP_S = 1;
const DRIFT = 0.02;

export class SampleClock {
  rateHz = null;
  #count = 0;
  #points = new Map();
  #held = [];
  #usualLagS = Infinity;

  /** The samples that can be passed on: none until the rate is known, and then all, with null for lost time. */
  feed(values, nowS) {
    if (!values.length || (this.#count === 0 && values.every((value) => value === null))) return [];
    this.#count += values.length;
    this.#held.push({ timeS: nowS, count: this.#count, values });
    if (this.rateHz === null) this.#measure(this.#held.at(-1));
    return this.#release(nowS);
  }

  flush() {
    return this.#release(Infinity);
  }

  #measure(arrival) {
    if (arrival.values.filter((value) => value === null).length > 0.5 * arrival.values.length) return this.#points.clear();
    const points = [...this.#points.values()];
    const interval = Math.floor(arrival.timeS / POINT_EVERY_S);
    if (!this.#points.has(interval) && points.length && points.at(-1).timeS - points[0].timeS >= MEASURE_S) {
      const mean = (of) => points.reduce((sum, point) => sum + of(point), 0) / points.length;
      const [midS, midCount] = [mean((p) => p.timeS), mean((p) => p.count)];
      const slope = mean((p) => (p.timeS - midS) * (p.count - midCount)) / mean((p) => (p.timeS - midS) ** 2);
      const isOnLine = (p) => Math.abs(midCount + slope * (p.timeS - midS) - p.count) <= STEADY_WITHIN_S * slope + 1;
      if (points.every(isOnLine)) this.rateHz = Math.round(slope * 100) / 100;
      this.#points.delete(this.#points.keys().next().value);
    }
    this.#points.set(interval, arrival);
  }

  #release(nowS) {
    const released = [];
    while (this.#held.length && this.rateHz) {
      const [first] = this.#held;
      let lagS = Infinity;
      for (const { timeS, count } of this.#held) {
        if (timeS > first.timeS + CATCH_UP_S) break;
        lagS = Math.min(lagS, timeS - count / this.rateHz);
      }
      const lostS = lagS - this.#usualLagS;
      if (lostS > TOLERATED_LAG_S) {
        if (nowS < first.timeS + CATCH_UP_S) break;
        released.push(Array(Math.round(lostS * this.rateHz)).fill(null));
        this.#usualLagS = lagS;
      }
      this.#usualLagS = Math.min(lagS, this.#usualLagS + (DRIFT * first.values.length) / this.rateHz);
      released.push(this.#held.shift().values);
    }
    return released.flat();
  }
}
