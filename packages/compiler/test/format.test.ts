import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { compile } from '@perilune/compiler';
import {
  BytecodeError,
  disassemble,
  dump,
  INSTRUCTION_WIDTH,
  isBinaryChunk,
  OPCODES,
  undump,
} from '@perilune/compiler/bytecode';
import { buildSync } from 'esbuild';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { CHECKSUM_OFFSET, checksum, HEADER_SIZE, LENGTH_OFFSET } from '../src/bytecode/format';
import { fixture, fuzzing, hasCommand, instructionsOf } from './support';

const tour = compile(fixture('tour.lua'), { name: '@tour.lua' });
const functionsOf = (prototype) => [prototype, ...prototype.children.flatMap(functionsOf)];

/** Gives changed bytes the length and checksum that make them look undamaged. */
function reseal(bytes) {
  const view = new DataView(bytes.buffer);
  view.setUint32(LENGTH_OFFSET, bytes.length - HEADER_SIZE, true);
  view.setUint32(CHECKSUM_OFFSET, checksum(bytes), true);
  return bytes;
}

describe('dump and undump', () => {
  test('give back any function', () => {
    for (const prototype of functionsOf(tour)) expect(undump(dump(prototype))).toEqual(prototype);
  });

  test.each(['5.1', '5.3', '5.4'])('keep the dialect and constants of Lua %s', (version) => {
    const long = 'x'.repeat(20_000);
    const prototype = compile(`return 1, 1.5, 1e999, true, false, a == nil, "\\0\\255", "${long}"`, {
      version,
    });
    expect(undump(dump(prototype))).toEqual(prototype);
  });

  test('read a view into a larger buffer', () => {
    expect(undump(Uint8Array.of(0, ...dump(tour)).subarray(1))).toEqual(tour);
  });

  test('strip lines, names and the source, and keep the ranges of locals', () => {
    const bytes = dump(tour, { strip: true });
    const originals = functionsOf(tour);
    functionsOf(undump(bytes)).forEach((stripped, index) => {
      const { locals, upvalues } = originals[index];
      const unnamed = (list) => list.map((each) => ({ ...each, name: '' }));
      expect({ ...stripped, children: [] }).toEqual({
        ...originals[index],
        source: '=?',
        lines: new Int32Array(0),
        locals: unnamed(locals),
        upvalues: unnamed(upvalues),
        children: [],
      });
    });
    expect(dump(undump(bytes))).toEqual(bytes);
  });

  test('store the source once', () => {
    const name = 'x'.repeat(1000);
    expect(dump(compile('return function() return function() end end', { name })).length).toBeLessThan(1200);
  });

  test('write what the specification shows', () => {
    const hex = Buffer.from(dump(compile('return 1', { name: '=a' }))).toString('hex');
    expect(hex).toBe(
      '1b4c7561540019930d0a1a0a040808785600000000000000000000002877407f7f7f7f506572696c756e650128000000274c1a39' +
        '07023d6100000001030000013000013000000200000103010000000000000001045f454e56010000',
    );
  });
});

test.each([dump, disassemble])('%o refuses what is not a prototype', (use) => {
  for (const input of [undefined, 'return 1', { ...tour, locals: [null] }, { ...tour, children: [{}] }]) {
    expect(() => use(input)).toThrow('not a prototype');
  }
});

describe('undump refuses', () => {
  const bytes = dump(tour);

  test('every truncation', () => {
    for (let length = 0; length < bytes.length; length++) {
      expect(() => undump(bytes.subarray(0, length))).toThrow('bad binary format (truncated chunk)');
    }
  });

  test('a change to any byte', () => {
    bytes.forEach((byte, index) => {
      expect(() => undump(bytes.with(index, byte ^ 2))).toThrow(BytecodeError);
    });
  });

  test.each([
    ['not a Perilune chunk', new TextEncoder().encode('return 1')],
    ['must be a Uint8Array', '\x1bPer'],
    ['format 2, and this release reads 1', bytes.with(43, 2)],
    ['unknown dialect', reseal(bytes.with(4, 0x52))],
    ['extra bytes after the chunk', Uint8Array.of(...bytes, 0)],
    ['extra bytes after the main function', reseal(Uint8Array.of(...bytes, 0))],
    ['the checksum does not match', bytes.with(100, bytes[100] + 1)],
    [
      'integer overflow',
      reseal(Uint8Array.of(...bytes.subarray(0, HEADER_SIZE), 0, 255, 255, 255, 255, 127)),
    ],
    [
      'truncated function',
      reseal(Uint8Array.of(...bytes.subarray(0, HEADER_SIZE), 0, 0, 0, 0, 1, 255, 255, 127)),
    ],
  ])('%s', (reason, input) => {
    expect(() => undump(input)).toThrow(reason);
  });

  test('functions nested too deeply', () => {
    const leaf = compile('', { version: '5.1' });
    const child = { ...leaf, upvalues: [{ name: '', inRegister: false, index: 0 }] };
    const nested = (depth) => (depth === 0 ? child : { ...child, children: [nested(depth - 1)] });
    expect(undump(dump(nested(255))).children).toHaveLength(1);
    expect(() => dump(nested(256))).toThrow('functions are nested too deeply');
    // The last byte of a function is its number of children.
    const outer = dump(child);
    const deeper = Uint8Array.of(...outer.with(-1, 1), ...dump(nested(255)).subarray(HEADER_SIZE));
    expect(() => undump(reseal(deeper))).toThrow('functions are nested too deeply');
  });

  for (const [command, maker] of Object.entries({ 'lua5.1': 'C Lua', 'lua5.4': 'C Lua', luajit: 'LuaJIT' })) {
    test.skipIf(!hasCommand(command))(`a chunk from ${command}`, () => {
      const { stdout } = spawnSync(command, ['-e', 'io.write(string.dump(function() end))']);
      expect(isBinaryChunk(stdout)).toBe(true);
      expect(() => undump(stdout)).toThrow(`compiled by ${maker}`);
    });
  }

  for (const version of ['5.1', '5.3', '5.4']) {
    test.skipIf(!hasCommand(`lua${version}`))(
      `and lua${version}, whose header ours start with, refuses those`,
      () => {
        const ours = dump(compile('print(1)', { version }));
        const theirs = spawnSync(`lua${version}`, ['-e', 'io.write(string.dump(function() end))']).stdout;
        const length = { 5.1: 12, 5.3: 33, 5.4: 31 }[version];
        expect([...ours.subarray(0, length)]).toEqual([...theirs.subarray(0, length)]);
        const { status, stdout } = spawnSync(`lua${version}`, ['-'], { input: ours, encoding: 'utf8' });
        expect({ status, stdout }).toEqual({ status: 1, stdout: '' });
      },
    );
  }

  test('resealed damage, unless the result is a valid function', () => {
    const edit = fc.tuple(fc.nat(), fc.nat(1), fc.array(fc.oneof(fc.nat(8), fc.nat(255)), { maxLength: 2 }));
    const property = fc.property(fc.array(edit, { minLength: 1, maxLength: 3 }), (edits) => {
      const damaged = [...bytes];
      for (const [where, resizes, inserted] of edits) {
        const at = HEADER_SIZE + (where % (bytes.length - HEADER_SIZE));
        damaged.splice(at, resizes || inserted.length, ...inserted);
      }
      try {
        const prototype = undump(reseal(Uint8Array.from(damaged)));
        expect(disassemble(undump(dump(prototype)))).toBe(disassemble(prototype));
      } catch (error) {
        if (!(error instanceof BytecodeError)) throw error;
      }
    });
    fc.assert(property, fuzzing(500));
  });
});

describe('format version 1', () => {
  test('its fixture always loads', () => {
    const prototype = undump(fixture('tour.v1.luac'));
    expect(disassemble(prototype, { full: true })).toBe(fixture('tour.v1.txt').toString());
    const opcodes = functionsOf(prototype).flatMap(({ code }) => [
      ...code.filter((_, at) => at % INSTRUCTION_WIDTH === 0),
    ]);
    const unused = OPCODES.filter((_, opcode) => !opcodes.includes(opcode));
    expect(unused.map(({ name }) => name)).toEqual([
      'PackVarargs',
      'GetVararg',
      'UnpackVarargs',
      'CheckUndefined',
    ]);
  });

  test('its stripped fixture for Lua 5.1 always loads', () => {
    const prototype = undump(fixture('varargs.v1.luac'));
    expect(prototype).toMatchObject({ version: '5.1', source: '=?' });
    expect(instructionsOf(prototype)).toEqual([
      'PackVarargs r0',
      'GetField r1 r0 "n"',
      'Return r1 #1',
      'Return r0 #0',
    ]);
  });
});

describe('format version 2', () => {
  test('its fixture always loads', () => {
    const prototype = undump(fixture('named.v2.luac'));
    expect(prototype.version).toBe('5.5');
    expect(disassemble(prototype, { full: true })).toBe(fixture('named.v2.txt').toString());
  });

  test('only Lua 5.5 is written in it', () => {
    const formatOf = (version) => {
      const chunk = Buffer.from(dump(compile('', { version })));
      return chunk[chunk.indexOf('Perilune') + 'Perilune'.length];
    };
    expect(['5.1', '5.3', '5.4', '5.5'].map(formatOf)).toEqual([1, 1, 1, 2]);
  });
});

test('the bytecode entry bundles without the parser or the lexer', () => {
  const entry = fileURLToPath(new URL('../src/bytecode.ts', import.meta.url));
  const { metafile } = buildSync({ entryPoints: [entry], bundle: true, write: false, metafile: true });
  expect(Object.keys(metafile.inputs).filter((path) => !path.includes('src/bytecode'))).toEqual([]);
});
