import { expect, test } from 'vitest';
import { onBothTiers } from './support';

onBothTiers((create) => {
  test('in Lua 5.1 a script with its own env reaches no more through getfenv, setfenv or loadstring', () => {
    const vm = create({ version: '5.1', globals: { secret: 'hidden' } });
    vm.eval('function trusted() return secret end');
    const env = { own: 'shown' };
    for (const name of ['getfenv', 'setfenv', 'loadstring', 'pcall', 'trusted']) env[name] = vm.get(name);
    const probes = `getfenv(0).secret, getfenv(trusted).secret, getfenv(pcall).secret,
      loadstring("return secret")(), loadstring("return own")(), (pcall(setfenv, trusted, {}))`;
    const expected = [undefined, undefined, undefined, undefined, 'shown', false];
    expect(vm.eval(`return ${probes}`, { env })).toEqual(expected);
    const [later] = vm.eval(`return function() return ${probes} end`, { env });
    expect(vm.call(later)).toEqual(expected);
    expect(vm.eval('return trusted(), getfenv(0).secret')).toEqual(['hidden', 'hidden']);
  });
});
