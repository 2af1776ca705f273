// Go's linker leaves out runs of zeros by splitting a program's data into 100,000 segments. Their offsets
// compress far worse than the zeros do, so this joins them again. Memory starts out the same either way.

const headerSize = 8;
const dataSection = 11;
const dataCountSection = 12;
// A segment starts with these bytes, for "in memory 0, at i32.const", and its offset ends with endOfOffset.
const segmentStart = [0x00, 0x41];
const endOfOffset = 0x0b;

class Reader {
  at = 0;

  constructor(bytes) {
    this.bytes = bytes;
  }

  get isAtEnd() {
    return this.at >= this.bytes.length;
  }

  take(count) {
    this.at += count;
    return this.bytes.subarray(this.at - count, this.at);
  }

  // A number is in LEB128. None here is negative.
  number() {
    let value = 0;
    for (let weight = 1; ; weight *= 128) {
      const [byte] = this.take(1);
      value += (byte & 127) * weight;
      if (!(byte & 128)) {
        return value;
      }
    }
  }

  expect(...bytes) {
    if (!this.take(bytes.length).equals(Buffer.from(bytes))) {
      throw new Error("the engine has a kind of data segment that Go's linker did not write before");
    }
  }
}

// The result reads the same as a signed and as an unsigned number.
function encode(value) {
  return value < 64 ? [value] : [(value & 127) | 128, ...encode(value >>> 7)];
}

/** Returns a WebAssembly module with all its data in one segment. */
export function joinSegments(module) {
  const reader = new Reader(module);
  const parts = [reader.take(headerSize)];
  while (!reader.isAtEnd) {
    const id = reader.number();
    const given = reader.take(reader.number());
    if (id === dataCountSection) {
      throw new Error("the engine's code refers to its data segments, so they cannot be joined");
    }
    const content = id === dataSection ? asOneSegment(given) : given;
    parts.push(Buffer.from([id, ...encode(content.length)]), content);
  }
  return Buffer.concat(parts);
}

function asOneSegment(section) {
  const reader = new Reader(section);
  const segments = Array.from({ length: reader.number() }, () => {
    reader.expect(...segmentStart);
    const offset = reader.number();
    reader.expect(endOfOffset);
    return { offset, data: reader.take(reader.number()) };
  });
  const start = segments.reduce((least, { offset }) => Math.min(least, offset), Infinity);
  const end = segments.reduce((most, { offset, data }) => Math.max(most, offset + data.length), 0);
  const memory = Buffer.alloc(end - start);
  for (const { offset, data } of segments) {
    data.copy(memory, offset - start);
  }
  return Buffer.concat([Buffer.from([1, ...segmentStart, ...encode(start), endOfOffset, ...encode(memory.length)]), memory]);
}
