import type { TestIdentity } from "../model/test-result.ts";

/** Two halves of a hash, and a count. */
const SLOT = 3;

/**
 * Counts identities by a 64-bit hash, in 12 bytes each instead of the hundreds that a Map of names takes.
 * Should two hashes ever meet, one test gets a needless `#2`; no row is lost.
 */
export class IdentityCounter {
  private slots: Int32Array;
  private size = 0;
  private high = 0;
  private low = 0;
  private prefix: { suite: string; class: string; high: number; low: number } | undefined;

  constructor(expected = 0) {
    this.slots = new Int32Array(2 ** Math.ceil(Math.log2(1.5 * expected + 64)) * SLOT);
  }

  /** Returns how many times the identity has now been added. */
  add(identity: TestIdentity): number {
    if (this.size * SLOT * 1.5 > this.slots.length) this.grow();
    this.hash(identity);
    const at = this.slotFor(this.high, this.low);
    const count = (this.slots[at + 2] as number) + 1;
    if (count === 1) this.size++;
    this.store(at, this.high, this.low, count);
    return count;
  }

  count(identity: TestIdentity): number {
    this.hash(identity);
    return this.slots[this.slotFor(this.high, this.low) + 2] as number;
  }

  private hash({ suite, class: className, test }: TestIdentity): void {
    if (this.prefix?.suite !== suite || this.prefix.class !== className) {
      this.high = 0x243f6a88;
      this.low = 0x13198a2e;
      this.mix(`${suite}\n${className}\n`);
      this.prefix = { suite, class: className, high: this.high, low: this.low };
    }
    this.high = this.prefix.high;
    this.low = this.prefix.low;
    this.mix(test);
  }

  private mix(text: string): void {
    let { high, low } = this;
    for (let index = 0; index < text.length; index++) {
      const code = text.charCodeAt(index);
      high = Math.imul(high ^ code, 0x9e3779b1);
      high ^= high >>> 15;
      low = Math.imul(low ^ code, 0x85ebca6b);
      low ^= low >>> 13;
    }
    this.high = high;
    this.low = low;
  }

  private slotFor(high: number, low: number): number {
    const { slots } = this;
    const mask = slots.length / SLOT - 1;
    for (let index = high & mask; ; index = (index + 1) & mask) {
      const at = index * SLOT;
      if (slots[at + 2] === 0 || (slots[at] === high && slots[at + 1] === low)) return at;
    }
  }

  private store(at: number, high: number, low: number, count: number): void {
    this.slots[at] = high;
    this.slots[at + 1] = low;
    this.slots[at + 2] = count;
  }

  private grow(): void {
    const old = this.slots;
    this.slots = new Int32Array(old.length * 2);
    for (let at = 0; at < old.length; at += SLOT) {
      const high = old[at] as number;
      const low = old[at + 1] as number;
      if (old[at + 2] !== 0) this.store(this.slotFor(high, low), high, low, old[at + 2] as number);
    }
  }
}

/** The identity's name, or `name #2` and so on once that is taken. */
export function distinctName(counter: IdentityCounter, identity: TestIdentity): string {
  let test = identity.test;
  let count = counter.add(identity);
  while (count > 1) {
    test = `${identity.test} #${count}`;
    // A report may have a test of that very name.
    count = counter.add({ ...identity, test }) > 1 ? counter.add(identity) : 1;
  }
  return test;
}
