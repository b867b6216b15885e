import { Lua, LuaCopyError, LuaLimitError, live, multi, userdata } from '@perilune/api';
import { describe, expect, test } from 'vitest';
import { DIALECTS } from '../../vm/src/machine/dialect';
import { onBothTiers, thrownBy } from './support';

class Creature {
  health = 10;
  bag = [];
  #mood = 'calm';
  get mood() {
    return this.#mood;
  }
  set mood(mood) {
    this.#mood = mood;
  }
  hurt(amount) {
    this.health -= amount;
    return this;
  }
  take(item) {
    this.bag.push(item);
  }
  both() {
    return multi(this.bag, 2);
  }
  async rest() {
    return this.bag;
  }
}
class Hero extends Creature {}

function randomOf(seed) {
  let state = seed;
  return (count) => {
    state = (Math.imul(state, 1103515245) + 12345) | 0;
    return (state >>> 8) % count;
  };
}

const STEPS = [
  'table.insert(t.list, N)',
  'table.insert(t.list, N % (#t.list + 1) + 1, N)',
  'return (table.remove(t.list))',
  'if #t.list > 0 then return table.remove(t.list, N % #t.list + 1) end',
  'table.sort(t.list)',
  'table.sort(t.list, function(a, b) return a > b end)',
  'return table.concat(t.list, ",")',
  'return #t.list, t.list[N % 9]',
  'return (unpack or table.unpack)(t.list)',
  't.list[#t.list + 1] = N',
  't.list[#t.list] = nil',
  't.list = { N, 1 }',
  'local sum = 0 for i, v in ipairs(t.list) do sum = sum + i * v end return sum',
  'if table.move then table.move(t.list, 1, #t.list, 2 - (#t.list == 0 and 1 or 0)) end',
  'if table.maxn then return table.maxn(t.list), table.getn(t.list) end',
  'if table.foreach then return table.foreach(t.list, function(i, v) if v > N then return i end end), table.foreachi(t.list, function(i, v) if v > N then return v end end) end',
  't.PART.KEY = N',
  't.PART.KEY = "é" .. N',
  't.PART.KEY = nil',
  't.PART.KEY = false',
  'return t.PART.KEY',
  't.PART.KEY = { x = { N } }',
  'if type(t.PART.KEY) ~= "string" and t.PART.KEY and not tonumber(t.PART.KEY) then table.insert(t.PART.KEY.x, N) end',
  'local keys = {} for key in pairs(t.PART) do keys[#keys + 1] = key end table.sort(keys) return keys',
  'for key, value in pairs(t.PART) do if value == false then t.PART[key] = nil end end',
];

onBothTiers((create) => {
  describe.each(Object.keys(DIALECTS))('Lua %s', (version) => {
    test('random operations give what they give on a copy', () => {
      for (let seed = 1; seed <= 6; seed++) {
        const random = randomOf(seed);
        const data = { list: [3, 1, 2], record: { a: 1 }, map: new Map([['b', 2]]) };
        const vm = create({ version });
        const copy = vm.encode(data);
        for (let count = 0; count < 80; count++) {
          const step = STEPS[random(STEPS.length)]
            .replace(/\bN\b/g, `${random(50)}`)
            .replaceAll('PART', ['record', 'map'][random(2)])
            .replaceAll('KEY', 'abc'[random(3)]);
          const [got, wanted] = [live(data), copy].map((value) =>
            vm.eval(`local t = ... ${step}`, { args: [value] }),
          );
          expect(got, step).toEqual(wanted);
          // A copy does not know that an empty table was a list.
          const copied = copy.toJS();
          expect({ ...data, map: Object.fromEntries(data.map) }, step).toEqual({
            ...copied,
            list: Object.values(copied.list),
          });
        }
      }
    });

    test('sets and typed arrays', () => {
      const data = { seen: new Set(['a']), bytes: Uint8Array.of(3, 1), wide: new BigInt64Array(1) };
      const vm = create({ version, globals: { t: live(data) } });
      expect(
        vm.eval(
          't.seen.b = true t.seen.a = nil table.sort(t.bytes) t.wide[1] = 5 return #t.seen, t.seen.b, t.seen.add, t.bytes.buffer',
        ),
      ).toEqual([1, true, undefined, undefined]);
      expect(data).toEqual({ seen: new Set(['b']), bytes: Uint8Array.of(1, 3), wide: BigInt64Array.of(5n) });
      expect(() => vm.eval('t.bytes[3] = 1')).toThrow('positions from 1 to 2');
      expect(() => vm.eval('t.wide[1] = 0.5')).toThrow('only integers');
    });
  });

  test('methods, accessors and identity', async () => {
    const hero = new Hero();
    const vm = create({ globals: { hero: live(hero) } });
    expect(
      vm.eval(
        'hero.mood = "grim" return hero:hurt(1).hurt(2) == hero, hero.mood, hero.hurt == hero.hurt, hero:both() == hero.bag',
      ),
    ).toEqual([true, 'grim', true, true]);
    expect(hero.health).toBe(7);
    expect(vm.get('hero')).toBe(hero);
    expect(await vm.evalAsync('return hero:rest() == hero.bag')).toEqual([true]);
  });

  test('pairs runs getters, and skips what is nil', () => {
    const data = {
      a: null,
      get b() {
        return undefined;
      },
      get c() {
        return 3;
      },
      d: 4,
    };
    expect(
      create().eval('local r = {} for k, v in pairs(...) do r[k] = v end return r', { args: [live(data)] }),
    ).toEqual([{ c: 3, d: 4 }]);
  });

  test('nothing of JavaScript shows', () => {
    const data = {
      hero: new Hero(),
      list: [],
      map: new Map(),
      date: new Date(),
      base: Hero.prototype,
      run() {},
    };
    const vm = create({ globals: { t: live(data) } });
    for (const holder of ['t', 't.hero', 't.list', 't.map', 't.date']) {
      for (const key of [
        'constructor',
        '__proto__',
        'prototype',
        'toString',
        'push',
        'get',
        'setTime',
        'length',
        '__defineGetter__',
      ]) {
        expect(vm.eval(`return ${holder}.${key}`), `${holder}.${key}`).toEqual([undefined]);
      }
    }
    for (const target of ['t.__proto__', 't.constructor', 't.hero.hurt', 't.list.length', 't.list[1e9]']) {
      expect(() => vm.eval(`${target} = 1`)).toThrow('cannot set');
    }
    expect(() => vm.eval('t.base.x = 1')).toThrow('opaque');
    expect(vm.eval('return getmetatable(t)')).toEqual([false]);
  });

  test('a read-only value stays so, wherever a script puts it', () => {
    class Door {
      open = false;
      pin = 1;
    }
    const [world, hero] = [{ rooms: [{ dark: true }], owner: new Hero(), door: new Door() }, new Hero()];
    const vm = create().defineUserdata(Door, { fields: { open: 'writable' } });
    vm.set('world', live(world, { readonly: true }));
    vm.set('hero', live(hero));
    for (const code of [
      'world.x = 1',
      'world.rooms[1].dark = false',
      'table.insert(world.rooms, 1)',
      'world.owner:both()[1] = 1',
      'world.door.open = true',
      'for _, room in pairs(world.rooms) do room.dark = nil end',
      'hero.x = { world } hero.x[1].x = 1',
      'hero:take(world.rooms) hero.bag[1][1] = 1',
    ])
      expect(() => vm.eval(code), code).toThrow('read-only');
    expect(vm.eval('return world.door.open, world.door.pin')).toEqual([false, undefined]);
  });

  test('an opaque value is not opened by storing it', () => {
    const vm = create({ globals: { t: live({}), secret: userdata({ key: 1 }), hero: new Hero() } });
    expect(() => vm.eval('t.x = secret return t.x.key')).toThrow('opaque');
    expect(() => vm.eval('t.x = { hero } return t.x[1].health')).toThrow('Hero is opaque');
  });

  test.each([
    'for i = 1, 1e6 do t.list[i] = i end',
    'for i = 1, 1e4 do t[i] = ("x"):rep(1000) .. i end',
    'for i = 1, 1e4 do t.map[("x"):rep(1000) .. i] = true end',
    'for i = 1, 1e4 do t.list[i] = { { ("x"):rep(1000) .. i } } end',
    'for i = 1, 1e4 do local s = ("x"):rep(1000) .. i t.list[i] = function() return s end end',
    't.x = {} local held = t.x t.x = nil for i = 1, 1e4 do held[i] = ("x"):rep(1000) .. i end',
  ])('what is stored counts as memory: %s', (code) => {
    const vm = create({ limits: { memory: 2 ** 20 }, globals: { t: live({ list: [], map: new Map() }) } });
    expect(thrownBy(() => vm.eval(code))).toBeInstanceOf(LuaLimitError);
  });

  test("the host's data and what was removed do not count", () => {
    const data = { text: 'x'.repeat(2 ** 21), list: [] };
    const vm = create({ limits: { memory: 2 ** 20 }, globals: { t: live(data) } });
    vm.eval('for i = 1, 5000 do t.x = {} t.x.y = ("x"):rep(1000) .. i end');
    for (let round = 0; round < 10; round++) {
      vm.eval('for i = 1, 300 do t.list[i] = ("x"):rep(1000) .. i end');
      data.list.length = 0;
    }
    vm.gc();
    expect(vm.memoryUsed).toBeLessThan(2 ** 18);
  });

  test('a fork shares the object, and a snapshot refuses it', () => {
    const hero = new Hero();
    const vm = create({ globals: { hero: live(hero) }, preload: 'bag = hero.bag' });
    expect(vm.fork().eval('hero:hurt(1) return bag == hero.bag')).toEqual([true]);
    expect(hero.health).toBe(9);
    expect(thrownBy(() => vm.snapshot())).toBeInstanceOf(LuaCopyError);
    expect(() => vm.snapshot()).toThrow('live value');
  });

  test('a field of a userdata can be live', () => {
    const hero = new Hero();
    create()
      .defineUserdata(Hero, { fields: { bag: live, health: live } })
      .eval('local hero = ... hero.bag[1] = hero.health', { args: [hero] });
    expect(hero.bag).toEqual([10]);
  });
});

test('live refuses what is no object of the host', () => {
  expect(() => live(1 as never)).toThrow('must be an object');
  expect(() => live(new Lua().encode({}))).toThrow('not a handle');
  expect(() => live({}, { readOnly: true } as never)).toThrow("unknown key 'readOnly'");
});
