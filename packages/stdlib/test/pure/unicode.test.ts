import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { openState } from './support';

const bytes = (text) => Buffer.from(text).toString('latin1');

const CLUSTERS = `
  local text, clusters = ..., {}
  for first, last in utf8.graphemes(...) do clusters[#clusters + 1] = text:sub(first, last) end
  return (table.unpack or unpack)(clusters)`;

describe.each(['5.1', '5.3', '5.4'])('Lua %s', (version) => {
  const { run } = openState({ version });

  test('graphemes gives the first and last byte of each cluster', () => {
    const clusters = ['a', 'e\u0301', '\r\n', '👩‍👩‍👧‍👦', '🇳🇴', '🇸🇪', '한', `z${'\u0308'.repeat(100)}`, '.'];
    expect(run(CLUSTERS, [bytes(clusters.join(''))])).toEqual(clusters.map(bytes));
    expect(run(CLUSTERS, [''])).toEqual([]);
  });

  test('graphemes keeps to the characters that start in its range', () => {
    expect(run(CLUSTERS, [bytes('abéd'), 2, 3])).toEqual(['b', bytes('é')]);
    expect(run(CLUSTERS, ['abcd', -2])).toEqual(['c', 'd']);
    expect(() => run(CLUSTERS, ['abcd', 1, 5])).toThrow("bad argument #3 to 'graphemes'");
  });

  test('normalizes', () => {
    const both = 'return utf8.nfcnormalize(...), utf8.nfdnormalize(...)';
    expect(run(both, [bytes('\ufeffé e\u0301')])).toEqual(['\ufeffé é', '\ufeffe\u0301 e\u0301'].map(bytes));
    expect(run(both, [bytes(`x${'\u0300'.repeat(256)}`)])[1]).toHaveLength(513);
    expect(() => run(both, [bytes(`x${'\u0300'.repeat(257)}`)])).toThrow('more than 256 combining marks');
  });

  test.each(['graphemes', 'nfcnormalize', 'nfdnormalize'])('%s refuses invalid UTF-8', (name) => {
    for (const text of ['a\xff', '\xe2\x82', '\xed\xa0\x80', '\x80']) {
      expect(() => run(`utf8.${name}(...)`, [text])).toThrow(
        `bad argument #1 to '${name}' (invalid UTF-8 code)`,
      );
    }
  });

  test('charpattern matches each character', () => {
    expect(run('return (...):gsub(utf8.charpattern, "x")', [bytes('\0aé€😀')])).toEqual(['xxxxx', 5]);
  });
});

test('clusters are those of the whole text, wherever the windows fall', () => {
  const { run } = openState();
  const segmenter = new Intl.Segmenter();
  const unit = fc.constantFrom(...'ab\r\n\u0301\u200d\ufe0f\u0600\u1100\u1161\u094d\u0915👩🏽🇳');
  const property = fc.property(fc.string({ unit, maxLength: 60, size: 'max' }), (text) => {
    const expected = [...segmenter.segment(text)].map(({ segment }) => bytes(segment));
    expect(run(CLUSTERS, [bytes(text)])).toEqual(expected);
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});
