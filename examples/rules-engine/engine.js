import { Lua, LuaError } from '@perilune/api';

/** For loading the rules, and then for each rule on each order. */
const LIMITS = { instructions: 100_000, time: 1000, memory: 8 * 2 ** 20 };

const MAX_RULES = 200;

/**
 * Loads rules, and gives a function that prices an order by them.
 * Throws a `LuaError` if the rules cannot be loaded.
 */
export function loadRules(source, name) {
  const rules = [];
  const lua = new Lua({ limits: LIMITS });
  lua.set('rule', (title, discountFor) => {
    if (typeof title !== 'string' || typeof discountFor !== 'function') {
      throw new Error('write rule("title", function(order) ... end)');
    }
    if (rules.length === MAX_RULES) throw new Error(`there are more than ${MAX_RULES} rules`);
    rules.push({ title, discountFor });
  });
  lua.eval(source, { name });

  return function price(order) {
    const subtotal = order.items.reduce((sum, { cents, count }) => sum + cents * count, 0);
    const receipt = { subtotal, discounts: [], failures: [], total: subtotal };
    for (const { title, discountFor } of [...rules]) {
      try {
        // Each rule gets its own copy of the order, so none can change what the next one sees.
        const cents = discountFor({ ...order, subtotal }) ?? 0;
        if (!Number.isSafeInteger(cents) || cents < 0)
          throw new LuaError('a discount is a whole number of cents');
        const granted = Math.min(cents, receipt.total);
        if (granted > 0) receipt.discounts.push({ title, cents: granted });
        receipt.total -= granted;
      } catch (error) {
        if (!(error instanceof LuaError)) throw error;
        receipt.failures.push({ title, message: error.message });
      }
    }
    return receipt;
  };
}
