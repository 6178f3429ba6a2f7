/** A set of small numbers, in a bit each. */
export class BitSet {
  bytes = new Uint8Array(0);
  size = 0;

  has(number: number): boolean {
    return ((this.bytes[number >> 3] ?? 0) & (1 << (number & 7))) !== 0;
  }

  /** Whether it is new. */
  add(number: number): boolean {
    if (this.has(number)) return false;
    const at = number >> 3;
    if (at >= this.bytes.length) {
      const bytes = new Uint8Array(2 * at + 1);
      bytes.set(this.bytes);
      this.bytes = bytes;
    }
    this.bytes[at] = (this.bytes[at] as number) | (1 << (number & 7));
    this.size++;
    return true;
  }
}
