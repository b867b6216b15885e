/** V8 hashes a longer string by its length alone, so a `Map` of many would compare each with all the others. */
const LONGEST_HASHED = 16383;

const SAMPLES = 8;
const MAX_RECENT = 4;

/** Numbers strings in the order that they are first met, equal ones alike. */
export class StringNumbers {
  count = 0;
  private readonly numbers = new Map<string, number>();
  private readonly pieces = new Map<string, number>();
  /** The long strings seen last among those that look alike. One that is met again is not read again. */
  private readonly recent = new Map<number, [text: string, key: string][]>();

  find(text: string): number | undefined {
    return this.numbers.get(this.keyOf(text));
  }

  add(text: string): void {
    this.numbers.set(this.keyOf(text), this.count++);
  }

  /** A short text that stands for this one alone. No byte string has the character U+0100. */
  private keyOf(text: string): string {
    const { length } = text;
    if (length <= LONGEST_HASHED) return text;
    let digest = length;
    for (let sample = 0; sample <= SAMPLES; sample++) {
      digest = (Math.imul(digest, 31) + text.charCodeAt(((length - 1) * sample) / SAMPLES)) | 0;
    }
    const recent = this.recent.get(digest) ?? [];
    const index = recent.findIndex(([other]) => other === text);
    const key = index < 0 ? this.abridge(text) : recent.splice(index, 1)[0][1];
    this.recent.set(digest, [[text, key], ...recent.slice(0, MAX_RECENT - 1)]);
    return key;
  }

  private abridge(text: string): string {
    let key = '';
    for (let start = 0; start < text.length; start += LONGEST_HASHED) {
      const piece = text.slice(start, start + LONGEST_HASHED);
      if (!this.pieces.has(piece)) this.pieces.set(piece, this.pieces.size);
      key += `\u0100${this.pieces.get(piece)}`;
    }
    return key.length > LONGEST_HASHED ? this.abridge(key) : key;
  }
}
