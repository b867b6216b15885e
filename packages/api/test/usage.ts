// Compiled by types.test.ts, and never run.

import {
  Chunk,
  compile,
  defineModule,
  defineUserdata,
  float,
  isFunction,
  isTable,
  Lua,
  type LuaFunction,
  LuaLimitError,
  type LuaTable,
  type LuaThread,
  lua,
  memoryHost,
  multi,
  park,
  undecoded,
  withState,
} from '@perilune/api';
import { nodeHost } from '@perilune/api/node';

declare function is<Expected>(value: Expected): void;

interface User {
  name: string;
}
declare const user: User;

class Point {
  x = 0;
  norm(): number {
    return this.x;
  }
}

const counter = defineModule<{ start: number }>({ install: (state, { data }) => state.set('n', data.start) });
const plain = defineModule({ functions: { name: withState((state, key: string) => state.get(key)) } });

const vm = new Lua({
  version: '5.1',
  host: Math.random() < 1 ? memoryHost({}) : nodeHost(),
  globals: { user, add: (a: number, b: number) => multi(a + b, float(1)) },
  modules: { plain, text: 'return 1', chunk: compile('return 1'), data: { a: 1 } },
  preload: [lua`x = ${user}`, 'y = 1'],
});

is<[number, string]>(vm.eval<[number, string]>('return 1, "a"'));
is<Promise<[User]>>(vm.with({ signal: AbortSignal.timeout(1) }).callAsync<[User]>('find', 1));
is<string>(vm.get<LuaFunction<[User], string>>('greet')(user));
is<LuaTable>(vm.encode({ a: 1 }));
is<LuaFunction>(vm.encode(() => 1));
vm.call(vm.get<LuaFunction<[User], string>>('greet'), user);
vm.use(counter, { data: { start: 1 } }).use(plain);
vm.set(
  'size',
  undecoded((value) => (isTable(value) ? value.length : 0)),
);
defineUserdata(Point, { methods: ['norm'], fields: { x: 'writable', twice: { get: (self) => self.x * 2 } } });
vm.defineUserdata(Point, { methods: { scaled: (self, by: number) => self.x * by }, fields: ['x'] });

const value = vm.get('x');
if (isFunction(value)) value(1, 'a');
const result = vm.tryEval('');
if (result.ok) is<unknown[]>(result.values);
else if (result.error instanceof LuaLimitError) is<'instructions' | 'memory' | 'time'>(result.error.limit);

// @ts-expect-error no such version
new Lua({ version: '5.2' });
// @ts-expect-error no such limit
new Lua({ limits: { timeout: 1 } });
// @ts-expect-error a list of paths
new Lua({ allow: 'io' });
// @ts-expect-error the function that makes a host is no host
new Lua({ host: nodeHost });
// @ts-expect-error results come as an array
is<number>(vm.eval('return 1'));
// @ts-expect-error the type of all results
vm.eval<number>('return 1');
// @ts-expect-error not awaited
is<unknown[]>(vm.evalAsync(''));
// @ts-expect-error a value must be narrowed first
value.length;
// @ts-expect-error `ok` must be looked at first
result.values.length;
// @ts-expect-error a symbol cannot cross
vm.set('x', Symbol());
// @ts-expect-error nil is no key
vm.get(['a', undefined]);
// @ts-expect-error a number is no code
vm.eval(1);
// @ts-expect-error a chunk comes from compile or lua
vm.eval({});
// @ts-expect-error as above
new Chunk();
// @ts-expect-error lua is a tag
lua('return 1');
// @ts-expect-error arguments belong to one call
vm.with({ args: [] });
// @ts-expect-error a coroutine is not callable
vm.call(vm.get<LuaThread>('thread'));
// @ts-expect-error the wrong argument
vm.get<LuaFunction<[User], string>>('greet')(1);
// @ts-expect-error read only
vm.memoryUsed = 0;
// @ts-expect-error the module needs data
vm.use(counter);
// @ts-expect-error the wrong data
vm.use(counter, { data: { start: '1' } });
// @ts-expect-error a module comes from defineModule
vm.use({ functions: {} });
// @ts-expect-error install cannot wait
defineModule({ install: async () => {} });
// @ts-expect-error a field is no method
defineUserdata(Point, { methods: ['x'] });
// @ts-expect-error no such field
defineUserdata(Point, { fields: ['y'] });
// @ts-expect-error no such metamethod
defineUserdata(Point, { meta: { __plus: () => 1 } });

export async function approval(): Promise<string> {
  const options = { globals: { approve: async (amount: number) => park({ amount }) } };
  let outcome = await new Lua(options).start<[string], { amount: number }>('return approve(250)');
  while (!outcome.done) {
    outcome = await Lua.resume(outcome.snapshot, { values: [outcome.waiting.amount < 500] }, options);
  }
  // @ts-expect-error values or an error
  await Lua.resume(new Uint8Array(), { values: [], error: 'refused' });
  return outcome.values[0];
}
