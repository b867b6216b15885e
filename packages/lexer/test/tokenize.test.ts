import { codeFrame, LineIndex, ParseError, tokenize, tokens } from '@perilune/lexer';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';

const EVERYTHING = { comments: true, whitespace: true, tolerant: true };
const outline = (source, options = {}) => tokenize(source, options).map(({ type, raw }) => `${type} ${raw}`);

function errorOf(source, options = {}) {
  try {
    tokenize(source, options);
  } catch (error) {
    expect(error).toBeInstanceOf(ParseError);
    return error;
  }
  return expect.fail('accepted');
}

describe('tokens', () => {
  test('leave out comments and white space unless asked', () => {
    const source = '\ufeff#!lua\r\nif a~=1 --c\n';
    expect(outline(source)).toEqual(['Keyword if', 'Name a', 'Symbol ~=', 'Number 1']);
    expect(outline(source, { comments: true }).at(-1)).toBe('Comment --c');
    expect(outline(source, EVERYTHING).slice(0, 3)).toEqual([
      'ByteOrderMark \ufeff',
      'Shebang #!lua',
      'Whitespace \r\n',
    ]);
  });

  test('follow the dialect', () => {
    expect(outline('goto//::')).toEqual(['Keyword goto', 'Symbol //', 'Symbol ::']);
    expect(outline('goto//', { version: '5.1' })).toEqual(['Name goto', 'Symbol /', 'Symbol /']);
    expect(tokenize('"\\x41"', { version: '5.1' })[0].value).toBe('x41');
    expect(tokenize('3', { version: '5.1' })[0].kind).toBe('float');
  });

  test('come one at a time, ahead of a later error', () => {
    expect(tokens('a $').next().value.raw).toBe('a');
  });

  test('tell apart names whose hashes collide', () => {
    expect(outline('Aa BB Aa end eoE')).toEqual(['Name Aa', 'Name BB', 'Name Aa', 'Keyword end', 'Name eoE']);
  });

  test('join to any text and any bytes', () => {
    const unit = fc.oneof(
      fc.constantFrom(...'"\'\\[]=-\n\r#.0xeu{z \ufeff\ud83d'),
      fc.string({ unit: 'binary', maxLength: 1 }),
    );
    fc.assert(
      fc.property(
        fc.string({ unit, maxLength: 30, size: 'max' }),
        fc.constantFrom('5.1', '5.3', '5.4'),
        (text, version) => {
          const joined = (source) =>
            tokenize(source, { ...EVERYTHING, version })
              .map(({ raw }) => raw)
              .join('');
          expect(joined(text)).toBe(text);
          expect(joined(Buffer.from(text))).toBe(Buffer.from(text).toString('latin1'));
        },
      ),
      { seed: 1, numRuns: 1000 },
    );
  });

  test('carry their errors when tolerant', () => {
    const pieces = tokenize('a = 3x “ "\\q\\q" "open\nb --[[', { tolerant: true });
    expect(pieces.map(({ type, error }) => [type, error?.message])).toEqual([
      ['Name', undefined],
      ['Symbol', undefined],
      ['Number', "malformed number near '3x'"],
      ['Invalid', "unexpected symbol near '<\\226>'"],
      ['String', `invalid escape sequence near '"\\q'`],
      ['String', `unfinished string near '"open'`],
      ['Name', undefined],
      ['Comment', 'unfinished long comment (starting at line 2) near <eof>'],
    ]);
  });

  test.each([
    [[42], 'must be a string or a Uint8Array'],
    [['', { version: '5.0' }], 'unknown Lua version "5.0"'],
    [['', { comment: true }], "unknown option 'comment'"],
    [['', { encoding: 'utf8' }], 'unknown encoding "utf8"'],
  ])('are refused for %j', (parameters, message) => {
    expect(() => tokenize(...parameters)).toThrow(message);
  });
});

describe('literals', () => {
  test.each([
    ['0x10', 'integer', 16],
    ['3.', 'float', 3],
    ['.1', 'float', 0.1],
    ['123456.789012345', 'float', 123456.789012345],
    ['9007199254740993', 'integer', '9007199254740993'],
    ['9223372036854775808', 'float', 2 ** 63],
    ['0xffffffffffffffff', 'integer', -1],
    ['0x8000000000000000', 'integer', '-9223372036854775808'],
    ['0xA.8p1', 'float', 21],
    ['1e999', 'float', 'Infinity'],
  ])('%s is the %s %s', (raw, kind, value) => {
    expect(tokenize(raw)).toEqual([{ type: 'Number', start: 0, end: raw.length, raw, kind, value }]);
  });

  test.each([
    ['"é"', '\xc3\xa9', 'é'],
    ['"\\xc3\\169"', '\xc3\xa9', 'é'],
    ['"\\233"', '\xe9', 'é'],
    ['"\\u{1F600}"', '\xf0\x9f\x98\x80', '😀'],
    ['"\\u{7FFFFFFF}"', '\xfd\xbf\xbf\xbf\xbf\xbf', '\xfd\xbf\xbf\xbf\xbf\xbf'],
    ['"\\a\\b\\f\\n\\r\\t\\v\\\\\\"\\\'\\0001"', '\x07\b\f\n\r\t\v\\"\'\x001', '\x07\b\f\n\r\t\v\\"\'\x001'],
    ['"a\\z \n b\\\r\nc"', 'ab\nc', 'ab\nc'],
    ['[=[\r\n\r\n]]\n\r\r]=]', '\n]]\n\n', '\n]]\n\n'],
  ])('%j has its bytes and its text', (raw, bytes, value) => {
    expect(tokenize(raw)[0]).toMatchObject({ bytes, value });
    expect(tokenize(Buffer.from(raw))[0]).toMatchObject({ bytes, value });
  });
});

describe('errors', () => {
  test('have a position, a frame and a form in JSON', () => {
    const error = errorOf('a = 1\r\n\tb = "é" .. 3x');
    expect(JSON.parse(JSON.stringify(error))).toEqual({
      message: "malformed number near '3x'",
      line: 2,
      column: 13,
      start: 19,
      end: 21,
      incomplete: false,
    });
    expect(error.codeFrame()).toBe('  1 | a = 1\n> 2 | \tb = "é" .. 3x\n    | \t           ^^');
  });

  test('keep the exact bytes of a message', () => {
    expect(errorOf('"é\n')).toMatchObject({
      message: `unfinished string near '"é'`,
      messageBytes: `unfinished string near '"\xc3\xa9'`,
    });
  });

  test.each([
    ['a\xa0b', 'U+00A0 is a non-breaking space'],
    [Buffer.from('a\xa0b'), 'U+00A0 is a non-breaking space'],
    [Buffer.from('a\xa0b', 'latin1'), 'U+00A0 is a non-breaking space'],
    [Buffer.from('x = “a”'), 'U+201C is a curly quote'],
    ['a\u200b', 'U+200B is an invisible character'],
    ['naïve', 'U+00EF is not ASCII'],
    [Buffer.from('\ufeffx = 1', 'utf16le'), 'UTF-16'],
    [Buffer.from('x = 1', 'utf16le'), 'UTF-16'],
    [Buffer.from('x = 1', 'utf16le').swap16(), 'UTF-16'],
    [Buffer.from('\ufeffx = 1', 'utf16le').toString(), 'UTF-16'],
  ])('explain %j', (source, hint) => {
    expect(errorOf(source).hint).toContain(hint);
  });

  test('are framed without floods of text or control characters', () => {
    const frame = codeFrame(`${'a'.repeat(9999)}\x1b!${'b'.repeat(9999)}`, { start: 10000, end: 10001 });
    const [text, carets] = frame.split('\n');
    expect(text).toBe(`> 1 | ...${'a'.repeat(79)}\ufffd!${'b'.repeat(79)}`);
    expect(carets.indexOf('^')).toBe(text.indexOf('!'));
  });
});

test('lines end as in Lua, in whatever order they are asked for', () => {
  fc.assert(
    fc.property(
      fc.string({ unit: fc.constantFrom('\n', '\r', 'a'), maxLength: 200, size: 'max' }),
      fc.array(fc.nat()),
      (source, picks) => {
        const lines = new LineIndex(source);
        const starts = [
          0,
          ...[...source.matchAll(/\r\n?|\n\r?/g)].map((match) => match.index + match[0].length),
        ];
        expect(lines.lineCount).toBe(starts.length);
        for (const offset of picks.map((pick) => pick % (source.length + 1))) {
          const line = starts.findLastIndex((start) => start <= offset) + 1;
          expect(lines.positionAt(offset)).toEqual({ line, column: offset - starts[line - 1] + 1 });
        }
      },
    ),
    { seed: 1 },
  );
});
