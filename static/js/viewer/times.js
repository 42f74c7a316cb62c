// Moments and lengths in words. A moment is a time of day in the viewer's zone, if the recording's start is known.
import { clock } from "../strip.js";

const DAY_S = 86_400;
const timeOfDay = { hour: "2-digit", minute: "2-digit", hourCycle: "h23" };
const [MINUTE, SECOND, DAY] = [timeOfDay, { ...timeOfDay, second: "2-digit" }, { day: "numeric", month: "short" }].map(
  (parts) => new Intl.DateTimeFormat("en-GB", parts),
);
const TICKS_S = [1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 10_800, 21_600, 43_200, DAY_S, 2 * DAY_S, 4 * DAY_S];

export function length(seconds) {
  const whole = Math.round(seconds);
  if (whole < 120) return `${whole} s`;
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  return (hours ? `${hours} h ${minutes} min` : `${minutes} min ${whole % 60} s`).replace(/ 0 \w+$/, "");
}

export class Times {
  #startedAtMs;

  /** With null, moments count from the start of the recording. */
  constructor(startedAtMs) {
    this.#startedAtMs = startedAtMs;
  }

  short(atS) {
    return this.#startedAtMs === null ? clock(atS) : SECOND.format(this.#date(atS));
  }

  full(atS) {
    return this.#startedAtMs === null ? clock(atS) : `${DAY.format(this.#date(atS))}, ${this.short(atS)}`;
  }

  /** At most about `most` round moments, each with its label. */
  ticks(fromS, toS, most) {
    const stepS = TICKS_S.find((each) => (toS - fromS) / each <= most) ?? TICKS_S.at(-1);
    const offsetS = (atS) => (this.#startedAtMs === null ? 0 : this.#startedAtMs / 1000 - 60 * this.#date(atS).getTimezoneOffset());
    const ticks = [];
    for (let local = Math.ceil((fromS + offsetS(fromS)) / stepS) * stepS; local - offsetS(toS) <= toS; local += stepS) {
      // Twice, in case the clocks change on the way.
      const atS = local - offsetS(local - offsetS(fromS));
      if (atS >= fromS && atS <= toS) ticks.push({ atS, label: this.#label(atS, stepS, local % DAY_S === 0) });
    }
    return ticks;
  }

  #label(atS, stepS, isMidnight) {
    if (this.#startedAtMs === null) return clock(atS);
    return (stepS < 60 ? SECOND : isMidnight ? DAY : MINUTE).format(this.#date(atS));
  }

  #date(atS) {
    return new Date(Math.round(this.#startedAtMs + atS * 1000));
  }
}
