// The runtime's coders are the reference for the code that does without them.
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';

const { TextDecoder, TextEncoder } = globalThis;

/** The bytes at which UTF-8's rules change. */
const EDGES = [...Buffer.from('000a417f808f909fa0bbbfc0c1c2dfe0e1ecedeeeff0f1f3f4f5ff', 'hex')];
const bytes = fc.array(fc.constantFrom(...EDGES), { maxLength: 12 }).map((list) => Buffer.from(list));
const units = fc.constantFrom(
  ...'a\n\x7f\x80\xbf\u07ff\u0800\ud7ff\udc00\udfff\udbff\ud800\ue000\ufeff\uffff'.split(''),
);
const holds = (arbitrary, check) => fc.assert(fc.property(arbitrary, check), { numRuns: 2000 });

describe.each(['with', 'without'])('%s TextEncoder and TextDecoder', (mode) => {
  const loaded = {};
  beforeAll(async () => {
    vi.resetModules();
    if (mode === 'without') for (const name of ['TextEncoder', 'TextDecoder']) vi.stubGlobal(name, undefined);
    Object.assign(
      loaded,
      await import('@perilune/lexer/internal'),
      await import('@perilune/stdlib/internal'),
    );
  });
  afterAll(() => void vi.unstubAllGlobals());

  test('text is encoded as the standard says', () => {
    holds(fc.string({ unit: units }), (text) => {
      expect([...loaded.encodeUtf8Array(text)]).toEqual([...new TextEncoder().encode(text)]);
    });
  });

  test('bytes are decoded as the standard says', () => {
    holds(bytes, (array) => {
      expect(loaded.decodeUtf8Array(array)).toBe(new TextDecoder('utf-8', { ignoreBOM: true }).decode(array));
    });
  });

  test.each([0, 1, 2, 3])('no character of a long text is cut, after %i others', (offset) => {
    const text = 'a'.repeat(offset) + '😀'.repeat(5000);
    expect(loaded.encodeUtf8(text)).toBe(Buffer.from(text).toString('latin1'));
    expect(loaded.decodeUtf8(loaded.encodeUtf8(text))).toBe(text);
  });

  test('output arrives as soon as it is certain, however it is split', () => {
    holds(fc.array(bytes), (writes) => {
      const decoder = new TextDecoder('utf-8', { ignoreBOM: true });
      const texts = [];
      const output = loaded.textOutput((text) => texts.push(text));
      for (const written of writes) output.write(written);
      expect(texts).toEqual(
        writes.map((written) => decoder.decode(written, { stream: true })).filter(Boolean),
      );
    });
  });

  test('a source file may be UTF-16 of either order', () => {
    const text = `return "é${'😀'.repeat(3000)}"\n`;
    const little = Buffer.from(`\ufeff${text}`, 'utf16le');
    for (const file of [little, Buffer.from(little).swap16()]) {
      expect(loaded.decodeSourceFile(file.toString('latin1'))).toBe(loaded.encodeUtf8(text));
      expect(loaded.decodeSourceFile(`${file.toString('latin1')}x`)).toBe(loaded.encodeUtf8(`${text}\ufffd`));
    }
  });
});
