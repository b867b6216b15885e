import { defineUserdata, Lua, multi } from '@perilune/api';
import { expect, test } from 'vitest';
import { onBothTiers } from './support';

class Point {
  secret = 'hidden';
  constructor(
    public x,
    public y,
  ) {}
  norm() {
    return Math.hypot(this.x, this.y);
  }
  erase() {}
}

onBothTiers((create) => {
  test('an instance is opaque until its class is opened', () => {
    const vm = create({ globals: { p: new Point(3, 4) } });
    expect(vm.eval('return type(p), getmetatable(p)')).toEqual(['userdata', false]);
    expect(() => vm.eval('return p.x')).toThrow("attempt to index a userdata value (global 'p')");
    vm.defineUserdata(Point, { methods: ['norm'], fields: ['x'] });
    expect(vm.eval('return p.x, p:norm()')).toEqual([3, 5]);
    expect(() => create({ globals: { p: new Point(3, 4) } }).eval('return p.x')).toThrow('attempt to index');
  });

  test('nothing is reachable but what was opened', () => {
    for (const fields of [['x'], []]) {
      const vm = create().defineUserdata(Point, { methods: ['norm'], fields });
      vm.set('p', new Point(3, 4));
      vm.set('date', new Date());
      for (const key of ['y', 'secret', 'erase', 'constructor', '__proto__', 'toString', '__index']) {
        expect(vm.eval('return p[...]', { args: [key] })).toEqual([undefined]);
        expect(() => vm.eval('p[...] = 1', { args: [key] })).toThrow(`cannot set field '${key}' of Point`);
      }
      expect(() => vm.eval('p.x = 1')).toThrow("cannot set field 'x' of Point");
      for (const self of ['', '{x = 1, y = 1, norm = print}', 'date']) {
        expect(() => vm.eval(`p.norm(${self})`)).toThrow("calling 'norm' on bad self (Point expected)");
      }
    }
  });

  test('methods, fields and metamethods may be functions', () => {
    class Corner extends Point {}
    const vm = create().defineUserdata(Point, {
      name: 'Vector',
      methods: { parts: (self) => multi(self.x, self.y) },
      fields: {
        x: 'writable',
        y: 'readonly',
        sum: {
          get: (self) => self.x + self.y,
          set: (self, to) => void Object.assign(self, { y: to - self.x }),
        },
      },
      meta: { __add: (a, b) => new Point(a.x + b.x, a.y + b.y), __index: (_self, key) => `no ${key}` },
    });
    vm.set('p', new Corner(1, 2));
    expect(vm.eval('p.x = 5 p.sum = 8 return p.z, p.sum, (p + p):parts()')).toEqual(['no z', 8, 10, 6]);
    expect(vm.eval('return tostring(p)')[0]).toMatch(/^Vector: 0x/);
  });

  test.each(['5.1', '5.4'])('__gc runs in Lua %s', (version) => {
    const finalized = [];
    const vm = create({ version }).defineUserdata(Point, {
      meta: { __gc: (self) => void finalized.push(self.x) },
    });
    vm.set('p', new Point(1, 2));
    vm.set('p', undefined);
    vm.gc();
    expect(finalized).toEqual([1]);
  });
});

test('the function opens a class in every state, even one that would be converted', () => {
  class Registry extends Map {}
  defineUserdata(Registry, { methods: ['get'] });
  const vm = new Lua({ globals: { registry: new Registry([['a', 1]]) } });
  expect(vm.eval('return registry:get("a"), registry.set')).toEqual([1, undefined]);
});

test('a wrong definition is refused', () => {
  expect(() => defineUserdata(new Point(1, 2), {})).toThrow('must be a class');
  expect(() => defineUserdata(Point, { method: [] })).toThrow("unknown key 'method'");
  expect(() => defineUserdata(Point, { meta: { __metatable: () => {} } })).toThrow(
    "unknown key '__metatable'",
  );
  expect(() => defineUserdata(Point, { fields: { x: true } })).toThrow("the field 'x' must be 'readonly'");
});
