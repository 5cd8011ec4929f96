// The trace's objects, and the commands that make, change and read them.
//
// A command returns a promise only if one of its snippets awaits. None is an async function, since
// a suspended frame would keep what its variables and temporaries last held.

/** @type {Value[]} */
let roots = [];

/** @type {Map<number, WeakRef<Item>> | null} */
let watches = null;

/**
 * Lines of the answer that is being made.
 * @type {string[]}
 */
const answer = [];

/** @param {number} rootCount @param {boolean} isWatched */
function resetHeap(rootCount, isWatched) {
  roots = Array(rootCount).fill(null);
  watches = isWatched ? new Map() : null;
}

/** @param {string} word @returns {any} */
function operand(word) {
  if (word === '-') return null;
  return word[0] === '=' ? Number(word.slice(1)) : roots[Number(word)];
}

/** @param {unknown} value @returns {value is object} */
function isObject(value) {
  return typeof value === 'function' || (typeof value === 'object' && value !== null);
}

/** @param {any} value */
function show(value) {
  if (value === null || value === undefined) return '-';
  if (isObject(value)) return 'row' in value ? `@${Reflect.get(value, 'id')}` : '!';
  return Number.isInteger(value) && value >= 0 && value < 2 ** 31 ? `=${value}` : '!';
}

/**
 * Runs a snippet, and passes its result on.
 * @param {Snippet} snippet @param {unknown[]} operands @param {(result: any) => Pending} [next]
 * @returns {Pending}
 */
function run(snippet, operands, next) {
  const result = snippet(...operands);
  if (!snippet.awaits) return next && next(result);
  return result.then((/** @type {unknown[]} */ box = []) => next && next(box[0]));
}

/** @param {Item} o */
function rowOf(o) {
  return representations[o.row];
}

/**
 * The row that keeps an object's slots.
 * @param {Item} o
 */
function arrayRowOf(o) {
  return rowOf(o).sort === 'array' ? rowOf(o) : representations[0];
}

/**
 * A slot's value, or its holder if the row is a cell.
 * @param {Item} o @param {number} i
 */
function rawSlot(o, i) {
  return arrayRowOf(o).snippet('read')(o, i);
}

/** @param {Item} o @param {number} i */
function hasHolder(o, i) {
  return rowOf(o).sort === 'cell' && isObject(rawSlot(o, i));
}

/** @param {Item} o @param {number} i @param {Value} v @param {number} way @returns {Pending} */
function store(o, i, v, way) {
  const row = rowOf(o);
  const write = arrayRowOf(o).snippet('write', row.sort === 'array' ? way : 0);
  if (row.sort === 'cell' && isObject(v)) {
    if (way > 0) return run(row.snippet('write', way - 1), [o, i, v]);
    return run(row.snippet('hold'), [o, i, v], holder => run(write, [o, i, holder]));
  }
  return run(write, [o, i, v]);
}

/** @param {string} r @returns {(value: any) => Pending} */
function giveTo(r) {
  return value => {
    roots[Number(r)] = value === undefined ? null : value;
    answer.push(`ok ${show(value)}`);
  };
}

/** @param {Item} o @param {(value: unknown) => string} name */
function entriesLine(o, name) {
  const row = rowOf(o);
  if (row.isTable) {
    if (!row.has('entries')) return 'entries ?';
    return ['entries', ...row.snippet('entries')(o).flat().map(name)].join(' ');
  }
  if (!o.weak) return 'entries';
  if (row.has('is-set')) {
    if (!row.snippet('is-set')(o)) return 'entries';
    return row.sort === 'ephemeron' ? 'entries ? ?' : 'entries ? -';
  }
  const target = row.snippet('get')(o);
  return target === null ? 'entries' : `entries ${name(target)} -`;
}

/** @param {Item} o @param {(value: unknown) => string} name */
function objectLine(o, name) {
  const row = rowOf(o);
  let intact = 0;
  for (let i = 0; o.data && i < o.data.length; i++) if (o.data[i] === o.id % 128) intact++;
  let line = `object ${o.id} ${intact}`;
  for (let i = 0; i < o.count; i++) {
    if (!hasHolder(o, i)) line += ` ${name(rawSlot(o, i))}`;
    else line += row.has('read') ? ` ${name(row.snippet('read')(o, i))}` : ' ?';
  }
  return line;
}

/**
 * The plain object's class.
 * @type {new (id: number) => Item}
 */
const Plain = (findRow('helper', 'node').load(), host.evaluate('Node', 'helper node'));

/** @type {Commands} */
const heapCommands = {
  new(r, id, position, slots, bytes) {
    const row = representations[Number(position)];
    const count = Number(slots);
    /** @type {Item} */
    const o = row.has('self') ? row.snippet('self')(null, 0, null, null, count) : new Plain(0);
    o.id = Number(id);
    o.row = Number(position);
    o.count = count;
    o.data = bytes === '0' ? null : new Uint8Array(Number(bytes)).fill(o.id % 128);
    if (arrayRowOf(o).has('hold')) o.slots = arrayRowOf(o).snippet('hold')(o, 0, null, null, count);
    if (row.isTable) o.weak = row.snippet('hold')(o);
    if (watches) watches.set(o.id, new WeakRef(o));
    roots[Number(r)] = o;
  },

  set(r, v) {
    roots[Number(r)] = operand(v);
  },

  store(o, i, v, way) {
    return store(operand(o), Number(i), operand(v), Number(way));
  },

  load(r, object, slot) {
    const [o, i] = [operand(object), Number(slot)];
    if (!hasHolder(o, i)) return giveTo(r)(rawSlot(o, i));
    if (rowOf(o).has('read')) return run(rowOf(o).snippet('read'), [o, i], giveTo(r));
    return run(rowOf(o).snippet('take'), [o, i], v => giveTo(r)(v) || store(o, i, v, 0));
  },

  blit(object, i, source, j, n) {
    const [o, g] = [operand(object), operand(source)];
    const from = arrayRowOf(g).has('hold') ? g.slots : g;
    const operands = [o, Number(i), null, null, Number(n), from, Number(j)];
    return run(arrayRowOf(o).snippet('blit'), operands);
  },

  resize(object, n) {
    const o = operand(object);
    o.count = Number(n);
    return run(arrayRowOf(o).snippet('resize'), [o, 0, null, null, o.count]);
  },

  put(object, k, v) {
    const o = operand(object);
    const operands = [o, 0, operand(v), operand(k)];
    if (rowOf(o).isTable) return run(rowOf(o).snippet('put'), operands);
    return run(rowOf(o).snippet('hold'), operands, holder => void (o.weak = holder));
  },

  retarget(o, k, v) {
    return run(rowOf(operand(o)).snippet('retarget'), [operand(o), 0, operand(v), operand(k)]);
  },

  get(r, o, k) {
    if (!operand(o).weak) return giveTo(r)(null);
    return run(rowOf(operand(o)).snippet('get'), [operand(o), 0, null, operand(k)], giveTo(r));
  },

  remove(o, k) {
    return run(rowOf(operand(o)).snippet('remove'), [operand(o), 0, null, operand(k)]);
  },

  copy(o, g, k) {
    const snippet = rowOf(operand(o)).snippet(k === '-' ? 'copy' : 'copy-key');
    return run(snippet, [operand(o), 0, null, operand(k), 0, operand(g).weak]);
  },

  find(r, q, o, id) {
    /** @type {[Item, Value][]} */
    const entries = rowOf(operand(o)).snippet('entries')(operand(o));
    const [key, value] = entries.find(entry => entry[0].id === Number(id)) || [null, null];
    roots[Number(r)] = key;
    roots[Number(q)] = value;
    answer.push(`ok ${show(key)} ${show(value)}`);
  },

  // Objects are told apart by their ids, since putting one in a Set would give it a hash.
  look(n) {
    const seen = new Set();
    /** @type {Item[]} */
    const found = [];
    const name = (/** @type {any} */ value) => {
      const word = show(value);
      if (word[0] === '@' && !seen.has(value.id)) {
        seen.add(value.id);
        found.push(value);
      }
      return word;
    };
    answer.push(['roots', ...roots.slice(0, Number(n)).map(name)].join(' '));
    for (let o = found.pop(); o; o = found.pop()) {
      answer.push(objectLine(o, name));
      if (rowOf(o).isWeak) answer.push(entriesLine(o, name));
    }
    answer.push('ok');
  },

  census() {
    let line = 'ok';
    for (const [id, watch] of watches || []) {
      if (watch.deref()) line += ` ${id}`;
      else if (watches) watches.delete(id);
    }
    answer.push(line);
  },
};
