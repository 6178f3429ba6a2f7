const [BACKSLASH, SPACE, COMMA, EQUALS] = [92, 32, 44, 61];
/** No UTF-16 unit takes more bytes than this, escaped or not. */
const MOST_BYTES = 3;

/** Puts lines together as bytes. Joining strings and encoding them afterwards takes three times as long. */
export class LineWriter {
  private buffer = Buffer.allocUnsafeSlow(64 * 1024);
  private length = 0;

  bytes(bytes: Uint8Array): void {
    this.reserve(bytes.length);
    this.buffer.set(bytes, this.length);
    this.length += bytes.length;
  }

  /** Escaped as a tag's value, which leaves a number's digits as they are. */
  tagValue(text: string): void {
    this.reserve(text.length * MOST_BYTES);
    const { buffer } = this;
    let { length } = this;
    for (let index = 0; index < text.length; index++) {
      const code = text.charCodeAt(index);
      if (code > 127) {
        length += buffer.write(escapeTag(text.slice(index)), length);
        break;
      }
      if (code === SPACE || code === COMMA || code === EQUALS) buffer[length++] = BACKSLASH;
      buffer[length++] = code;
    }
    this.length = length;
  }

  /** All that was written since the last call. It is overwritten by the next writes. */
  take(): Buffer {
    const written = this.buffer.subarray(0, this.length);
    this.length = 0;
    return written;
  }

  private reserve(more: number): void {
    if (this.length + more <= this.buffer.length) return;
    const larger = Buffer.allocUnsafeSlow(2 * (this.length + more));
    this.buffer.copy(larger, 0, 0, this.length);
    this.buffer = larger;
  }
}

export function escapeTag(value: string): string {
  return value.replace(/[ ,=]/g, "\\$&");
}
