import { defineModule, isTable, json, Lua, undecoded, withBytes, withState, yielding } from '@perilune/api';
import { expect, test } from 'vitest';
import { onBothTiers, thrownBy } from './support';

const bytes = (text) => new TextEncoder().encode(text);

onBothTiers((create) => {
  test('JSON makes a round trip', () => {
    const data = JSON.parse('{"a":null,"b":[null,[],{},null],"__proto__":{"1":"é"},"c":0.5}');
    const [back] = create().eval('return ...', { args: [json(data)], decode: 'json' });
    expect(JSON.stringify(back)).toBe(JSON.stringify(data));
    expect(
      create().eval('return nil, setmetatable({}, { __jsontype = "array" }), { [2] = 1 }', {
        decode: 'json',
      }),
    ).toEqual([null, [], { 2: 1 }]);
  });

  test.each([
    ['{ a = { print } }', 'a function (at result #1.a[1])'],
    ['{ a = 1/0 }', 'Infinity (at result #1.a)'],
    ['{ a = { [true] = 1 } }', 'this boolean as a key (at result #1.a)'],
    ['{ 1, ["1"] = 2 }', 'both a number and a string as the key 1'],
    ['{ "\\255" }', 'a string that is not UTF-8'],
    ['{ math.maxinteger }', 'the integer 9223372036854775807'],
    ['(function(t) t.me = t return t end){}', 'a cycle (at result #1.me)'],
  ])('JSON cannot hold %s', (value, message) => {
    expect(() => create().eval(`return ${value}`, { decode: 'json' })).toThrow(`JSON cannot hold ${message}`);
  });

  test('json refuses with a path', () => {
    expect(() => create().set('x', json({ a: [Number.NaN] }))).toThrow(
      'JSON cannot hold NaN (at value.a[0])',
    );
  });

  test('JSON.stringify sees into handles and maps', () => {
    const results = create().eval(
      'return setmetatable({ x = { [7] = 1 }, f = print }, {}), { 1, nil, 3 }, ...',
      { args: [json([null])] },
    );
    expect(JSON.stringify(results)).toBe('[{"x":{"7":1}},{"1":1,"3":3},[null]]');
    expect(() => JSON.stringify(create().eval('return { [true] = 1 }'))).toThrow('JSON cannot hold');
  });

  test('strings can always come as bytes', () => {
    const seen = [];
    const note = (...values) => void seen.push(...values);
    const vm = create({ globals: { copy: withBytes(note), hold: undecoded(withBytes(note)) } });
    expect(vm.eval('copy("a", { k = "" }) hold("b", {}) return "c"', { decode: 'bytes' })).toEqual([
      bytes('c'),
    ]);
    expect(seen.slice(0, 3)).toEqual([bytes('a'), { k: bytes('') }, bytes('b')]);
    expect(isTable(seen[3])).toBe(true);
  });

  test('a member gets its object as this, also after a restore', () => {
    function name() {
      return this.label;
    }
    const plain = () => 1;
    const globals = { a: { label: 'a', name, plain }, b: { label: 'b', name: withState(name), plain } };
    const vm = create({ globals });
    const code = 'return a.name(), b.name(), a.plain == b.plain';
    expect(vm.eval(code)).toEqual(['a', 'b', true]);
    expect(Lua.restore(vm.snapshot(), { globals }).eval(code)).toEqual(['a', 'b', true]);
    expect(vm.get('a.name')).toBe(name);
    vm.use(
      defineModule({
        functions: {
          one: () => 1,
          two() {
            return this.one() + 1;
          },
        },
      }),
    );
    expect(vm.call('two')).toEqual([2]);
  });

  test('a subclass keeps what its base opens, even later', () => {
    class Shape {
      id = 7;
      area() {
        return 12;
      }
    }
    class Box extends Shape {
      depth() {
        return 3;
      }
    }
    const vm = create().defineUserdata(Box, { methods: ['depth'] });
    const globals = { box: new Box() };
    vm.set('box', globals.box);
    vm.defineUserdata(Shape, { methods: ['area'], fields: ['id'], meta: { __len: () => 4 } });
    expect(vm.eval('return box:depth(), box:area(), box.id, #box')).toEqual([3, 12, 7, 4]);
  });

  test.each(['5.1', '5.4'])('a host function yields in Lua %s', (version) => {
    const options = { version, globals: { wait: (time) => yielding('wait', time) } };
    const vm = create(options);
    expect(vm.eval('step = coroutine.wrap(function() return wait(2) + 1 end) return step()')).toEqual([
      'wait',
      2,
    ]);
    expect(Lua.restore(vm.snapshot(), options).call('step', 1)).toEqual([2]);
    expect(vm.call('step', 4)).toEqual([5]);
    expect(() => vm.eval('wait(1)')).toThrow('attempt to yield');
  });

  test('a callback is in the coroutine that called the host, and cannot yield it', () => {
    const vm = create({ globals: { invoke: (callback) => callback() } });
    const inside = (body) =>
      vm.eval(
        `return coroutine.wrap(function() local me = coroutine.running() return invoke(function() ${body} end) end)()`,
      );
    expect(
      inside('return { coroutine.running() == me, coroutine.status(me), coroutine.isyieldable(me) }'),
    ).toEqual([[true, 'running', false]]);
    expect(() => inside('coroutine.yield()')).toThrow('attempt to yield across a C-call boundary');
  });

  test('an error that leaves coroutines keeps its place', () => {
    const code =
      'local function move()\nerror("x")\nend\nlocal inner = coroutine.wrap(function() move() end)\ncoroutine.wrap(function() inner() end)()';
    const error = thrownBy(() => create().eval(code, { name: 'game' }));
    expect([error.source, error.line]).toEqual(['game', 2]);
    expect(error.frames.flatMap(({ line }) => line ?? [])).toEqual([2, 4, 5, 5]);
    expect(
      thrownBy(() => create().eval('pcall(coroutine.wrap(function() error("x") end))\nerror({})')).line,
    ).toBe(2);
  });
});

test('disposing of a state closes it', () => {
  const vm = new Lua();
  vm[Symbol.dispose]();
  expect(() => vm.eval('')).toThrow('the state is closed');
});
