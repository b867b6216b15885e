// Random programs that strain code generation: the order of reads and writes, conditions as values,
// captured variables, and every way to leave a scope. They log all they do, and always end.

export const PRELUDE = `
local fuel, trail
function log(...)
  for index = 1, select('#', ...) do
    local value = select(index, ...)
    trail = trail .. ' ' .. (type(value) == 'table' and 'table' or tostring(value))
  end
  return ...
end
function tick(period)
  fuel = fuel - 1
  if fuel < 0 then error('tired', 0) end
  return fuel % period == 0
end
function closable(name) return setmetatable({}, { __close = function() log('close', name) end }) end
function run(source)
  fuel, trail, G, T = 120, '', 1, { 1, 2, 3 }
  log(pcall(assert((loadstring or load)(source, '=p')), 7, 8))
  return trail
end
`;

class Writer {
  names = 0;
  /** Variables in scope that hold numbers, that hold tables, and that hold anything. */
  scope = { numbers: ['G'], tables: ['T'], others: [], labels: [], inLoop: false, vararg: true };

  constructor(
    private state,
    private version,
  ) {}

  below(count) {
    this.state = (Math.imul(this.state, 1103515245) + 12345) >>> 0;
    return Math.floor((this.state / 2 ** 32) * count);
  }

  pick(items) {
    return items[this.below(items.length)];
  }

  choose(...makers) {
    return this.pick(makers.filter(Boolean))();
  }

  some(most, make) {
    return Array.from({ length: 1 + this.below(most) }, make);
  }

  declare(kind) {
    const name = `v${this.names++}`;
    this.scope = { ...this.scope, [kind]: [...this.scope[kind], name] };
    return name;
  }

  within(changes, make) {
    const outer = this.scope;
    this.scope = { ...outer, ...changes };
    const text = make();
    this.scope = outer;
    return text;
  }

  number(depth) {
    const variable = () => this.pick(this.scope.numbers);
    if (depth <= 0) return this.choose(variable, variable, () => String(this.below(4)));
    const inner = () => this.number(depth - 1 - this.below(2));
    return this.choose(
      variable,
      () => `${inner()} ${this.pick(['+', '-'])} ${inner()}`,
      () => `(${inner()} * ${inner()} + 1) % 7`,
      () => `log(${inner()})`,
      () => `(${this.any(depth - 1)} and ${inner()} or ${inner()})`,
      () => `(${this.pick(this.scope.tables)}[${inner()}] or 0)`,
      () => `#(${inner()} .. 'x' .. ${inner()})`,
      () => `(function() ${variable()} = ${this.below(4)} return ${this.below(4)} end)()`,
      () => `(function() ${this.pick(this.scope.tables)} = { 3, 1 } return 1 end)()`,
    );
  }

  any(depth) {
    const simple = () => this.pick(['nil', 'false', 'true', 'tick(2)', ...this.scope.others]);
    if (depth <= 0) return this.choose(simple, simple, () => this.number(0));
    const inner = () => this.any(depth - 1 - this.below(2));
    return this.choose(
      simple,
      () => this.number(depth),
      () => `${inner()} and ${inner()}`,
      () => `${inner()} or ${inner()}`,
      () => `(${inner()})`,
      () => `not (${inner()})`,
      () => `${this.number(depth - 1)} ${this.pick(['<', '>', '<=', '>='])} ${this.number(depth - 1)}`,
      () => `(${inner()}) ${this.pick(['==', '~='])} (${inner()})`,
      () => `log(${this.list(depth - 1)})`,
      () => `({ ${this.list(depth - 1)}, k = ${inner()}, ${inner()} })[${1 + this.below(3)}]`,
      this.scope.vararg && (() => '...'),
    );
  }

  list(depth) {
    return this.some(3, () => this.any(depth)).join(', ');
  }

  numberTarget() {
    return this.choose(
      () => this.pick(this.scope.numbers),
      () => `${this.pick(this.scope.tables)}[${this.number(1)}]`,
      () => `${this.pick(this.scope.tables)}.k`,
    );
  }

  local(kind, values, attribute = '') {
    return `local ${this.declare(kind)}${attribute} = ${values}`;
  }

  simpleStatement() {
    const { numbers, tables, others } = this.scope;
    return this.choose(
      () => `log(${this.list(2)})`,
      () => `log(${numbers.slice(-3)}, ${this.pick(tables)}[1], ${this.pick(tables)}.k)`,
      () => `${this.numberTarget()} = ${this.number(3)}`,
      () => {
        const targets = this.some(3, () => this.numberTarget());
        return `${targets} = ${targets.map(() => this.number(1))}${this.pick(['', ', log(9)'])}`;
      },
      others.length > 0 && (() => `${this.some(2, () => this.pick(others))} = ${this.list(3)}`),
    );
  }

  declaration() {
    return this.choose(
      () => this.local('numbers', this.number(2)),
      () => this.local('tables', '{ 2, 3, 1 }'),
      () => this.local('others', this.any(3)),
      () => {
        const values = this.list(2);
        return `local ${this.some(3, () => this.declare('others'))} = ${values}`;
      },
      this.version === '5.4' && (() => `local c${this.names} <close> = closable(${this.names++})`),
      this.version === '5.4' && (() => `local k <const> = ${this.any(2)}\nlog(k)`),
    );
  }

  statement(depth) {
    const { labels, inLoop } = this.scope;
    const leave = (text) =>
      `if ${this.pick(['tick(2)', 'tick(3)', 'tick(5)', 'not tick(2)'])} then\n${text}\nend`;
    const body = () => this.block(depth - 1);
    const loop = (make) => this.within({ inLoop: true }, make);
    const nested = depth > 0;
    return this.choose(
      () => this.simpleStatement(),
      () => this.simpleStatement(),
      inLoop && (() => leave('break')),
      labels.length > 0 && (() => leave(`goto ${this.pick(labels)}`)),
      labels.length > 0 && (() => leave(`goto ${this.pick(labels)}`)),
      () => `if tick(41) then\nreturn ${this.list(1)}\nend`,
      nested && (() => `do\n${body()}\nend`),
      nested &&
        (() =>
          `if ${this.any(3)} then\n${body()}\nelseif ${this.any(2)} then\n${body()}\nelse\n${body()}\nend`),
      nested &&
        (() =>
          this.choose(
            () => `while not tick(3) and ${this.any(1)} do\n${loop(body)}\nend`,
            () => `repeat\n${loop(body)}\nuntil tick(2) or ${this.any(1)}`,
            () => loop(() => `for ${this.declare('numbers')} = 1, 2 do\n${body()}\nend`),
            () => {
              // C Lua 5.1 mishandles a fourth value, and 5.4.4 a jump out of a loop that has one.
              const fourth = this.pick([
                '',
                { 5.1: '', 5.3: ', log(0)', 5.4: ', closable(0)' }[this.version],
              ]);
              const head = () => `for _, ${this.declare('numbers')} in next, { 5, 6 }, nil${fourth}`;
              return this.within(
                fourth ? { inLoop: false, labels: [] } : { inLoop: true },
                () => `${head()} do\n${body()}\nend`,
              );
            },
          )),
      nested &&
        (() =>
          this.within(
            { labels: [], inLoop: false, vararg: false },
            () => `log((function(${this.declare('numbers')})\n${body()}\nend)(1))`,
          )),
    );
  }

  /** Runs of statements and labels between declarations, which no goto may jump forward over. */
  block(depth) {
    const label = () => `l${this.names++}`;
    const hasGotos = this.version !== '5.1';
    const last = hasGotos && this.below(3) === 0 ? [label()] : [];
    const text = this.within({ labels: [...this.scope.labels, ...last] }, () =>
      this.some(3, () => {
        const labels = hasGotos && this.below(2) === 0 ? this.some(3, label) : [];
        this.scope = { ...this.scope, labels: [...this.scope.labels, ...labels] };
        const statements = () => this.some(2, () => this.statement(depth)).join(';\n');
        const parts = [statements(), ...labels.map((name) => `::${name}::\n${statements()}`)];
        return `${parts.join(';\n')};\n${this.declaration()}`;
      }).join(';\n'),
    );
    return last.length > 0 ? `do\n${text}\n::${last[0]}::\nend` : text;
  }
}

export function randomProgram(seed, version) {
  return new Writer(seed, version).block(2);
}
