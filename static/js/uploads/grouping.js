// Which of the chosen files belong together. A WFDB header names its other files at the start of its lines.

const HEADER_BYTES = 65536;

/** Resolves to lists of files, each with its main file first. */
export async function group(files) {
  const byName = new Map(files.map((file) => [file.name.toLowerCase(), file]));
  const named = new Map();
  for (const file of files) named.set(file, files.length > 1 ? await namedBy(file, byName) : []);
  const parts = new Set([...named.values()].flat());
  const groups = files.filter((file) => !parts.has(file)).map((file) => withParts(file, named));
  // Headers that name each other in a ring must still get a line.
  const grouped = new Set(groups.flat());
  return [...groups, ...files.filter((file) => !grouped.has(file)).map((file) => [file])];
}

async function namedBy(file, byName) {
  if (file.size > HEADER_BYTES) return [];
  const text = await file.text().catch(() => "");
  const lines = text.toLowerCase().split(/[\r\n]+/).map((line) => line.trim()).filter((line) => line && line[0] !== "#");
  const isSegmented = /^\S+\/\d+\s/.test(lines[0] ?? "");
  return lines
    .slice(1)
    .map((line) => line.match(/^(\S+)\s+\d/)?.[1])
    .map((name) => name && byName.get(isSegmented ? `${name}.hea` : name))
    .filter((other) => other && other !== file);
}

function withParts(main, named) {
  const together = new Set([main]);
  for (const file of together) named.get(file).forEach((part) => together.add(part));
  return [...together];
}
