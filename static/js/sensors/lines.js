// Samples out of the lines that a board prints. devices/bridge/lines.py does the same.

const LONGEST_LINE = 200;
const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d)?$/;

/** One sample a line: a number, or the second of several, as in `time,value`. `!` is lead off, and gives null. */
export class LineReader {
  #decoder = new TextDecoder();
  #partial = "";
  #skipFirst = true; // a port opens in mid-line
  #hasBegun = false;

  feed(bytes) {
    const lines = (this.#partial + this.#decoder.decode(bytes, { stream: true })).split(/[\r\n]/);
    this.#partial = lines.pop().slice(0, LONGEST_LINE + 1);
    if (this.#skipFirst && lines.shift() !== undefined) this.#skipFirst = false;
    const values = [];
    for (const line of lines.map((text) => text.trim()).filter(Boolean)) {
      const value = valueOf(line);
      // Words before the first sample are a greeting. After it they are a sample that was garbled.
      this.#hasBegun ||= line === "!" || value !== null;
      if (this.#hasBegun) values.push(value);
    }
    return values;
  }
}

function valueOf(line) {
  const fields = line.split(/[,;\s]+/).filter(Boolean);
  if (line.length > LONGEST_LINE || !fields.every((field) => NUMBER.test(field))) return null;
  const value = Number(fields[1] ?? fields[0]);
  return Math.abs(value) < 1e12 ? value : null;
}
