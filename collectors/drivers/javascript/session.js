// The loop that takes commands, and those that are not about one object: collections, finalizers
// and the description.

let mode = modes[0];
let collectorMilliseconds = 0;

/** The tokens of the finalizers that have been neither called nor cancelled, with their rows. */
const registered = /** @type {Map<number, Row>} */ (new Map());

/**
 * Finalizers that the runtime has called at the wrong time.
 * @type {[number, Value][]}
 */
const queue = [];

/** Whether the runtime's next call of a finalizer may run it on the spot. */
let isFinalizing = false;

/**
 * The finalizer that is taking commands.
 * @type {{given: Value, ending: string} | null}
 */
let current = null;

/** Settles when the last finalizer that ran on the spot has ended. */
let finalizerEnded = Promise.resolve();

/** @param {unknown} error */
function die(error) {
  host.complain(`${error}\n${Reflect.get(Object(error), 'stack') || ''}`);
  host.exit(1);
}

/** @param {string[]} words @returns {Pending} */
function execute(words) {
  const command = commands[words[0]];
  if (!command) throw new Error(`unknown command: ${words.join(' ')}`);
  return command(...words.slice(1));
}

function flush() {
  if (answer.length > 0) host.writeLine(answer.join('\n'));
  answer.length = 0;
}

/**
 * Takes commands until the finalizer that is running ends, or else for ever.
 * @param {() => void} done @returns {void}
 */
function serve(done) {
  try {
    for (flush(); !current || !current.ending; flush()) {
      const line = host.readLine();
      if (line === null) return host.exit(0);
      const pending = execute(line.split(' '));
      if (pending) return void pending.then(() => serve(done), die);
    }
  } catch (error) {
    return die(error);
  }
  current = null;
  done();
}

/**
 * Takes a finalizer's commands. They run inside the runtime's call until one of them awaits.
 * @param {number} token @param {Value} given @returns {boolean} Whether to end the call by raising.
 */
function runFinalizer(token, given) {
  const finalizer = (current = { given, ending: '' });
  answer.push(`finalizer ${token} ${show(given)}`);
  finalizerEnded = new Promise(serve);
  return finalizer.ending === 'raise';
}

/**
 * The value is let go as the finalizer starts, because an error that is made inside a function
 * keeps that function for its stack trace.
 * @param {number} token @param {Value[]} held
 */
function makeFinalizer(token, held) {
  return () => {
    registered.delete(token);
    const [given] = held.splice(0);
    if (!isFinalizing || current) queue.push([token, given]);
    else if (runFinalizer(token, given)) throw new Error('a finalizer raised');
  };
}

/** @returns {Pending} */
function runQueue() {
  if (current) return finalizerEnded.then(runQueue);
  if (queue.length === 0) return;
  runFinalizer(.../** @type {[number, Value]} */ (queue.shift()));
  return finalizerEnded.then(runQueue);
}

/** @param {string} key @returns {Pending} */
function runMode(key, n = 0) {
  const row = [mode, modes[0]].find(candidate => candidate.has(key));
  if (!row) return key === 'finalize' || key === 'step' ? undefined : runMode('full');
  const started = host.milliseconds();
  return run(row.snippet(key), [null, 0, null, null, n], () => {
    if (key !== 'finalize') collectorMilliseconds += host.milliseconds() - started;
  });
}

/** @param {Row} next */
function enterMode(next) {
  if (mode.has('leave')) mode.snippet('leave')();
  mode = next;
  if (mode.has('enter')) mode.snippet('enter')();
}

/**
 * Commands that use the row's snippets, if it is a representation.
 * @param {Row} row
 */
function trial(row) {
  if (!representations.includes(row)) return [];
  const lines = ['open 3 0', 'new 1 1 0 0 0', `new 0 2 ${representations.indexOf(row)} 1 0`];
  const ways = row.sources('write').length + (row.sort === 'cell' ? 1 : 0);
  for (let way = 0; way < ways; way++) lines.push(`store 0 0 1 ${way}`);
  if (row.has('read') || row.has('take')) lines.push('load 2 0 0');
  if (row.has('blit')) lines.push('blit 0 0 0 0 1');
  if (row.has('resize')) lines.push('resize 0 2');
  if (row.isWeak) lines.push('put 0 1 1', 'get 2 0 1');
  return [...lines, 'look 1', 'close'];
}

/** @param {Row} row @returns {Promise<string>} The row, or why this runtime lacks it. */
async function describeRow(row) {
  let reason = '';
  try {
    if (!row.isWanted()) reason = `needs ${row.sources('when')[0]}`;
    else for (const line of trial(row)) await execute(line.split(' '));
  } catch (error) {
    reason = `raised ${error}`;
  }
  answer.length = 0;
  if (!reason) return row.text;
  return `${row.sort} ${row.name} --absent ${reason.replace(/\s+-*/g, ' ')}`;
}

/** @type {Commands} */
const commands = {
  ...heapCommands,

  async describe() {
    const version = host.version() && ` --version ${host.version()}`;
    const lines = [`runtime ${host.engine}${version} --path ${host.words[1]}`];
    for (const row of rows) lines.push(await describeRow(row));
    answer.push(...lines, readRowsFile('syntax').trim(), 'ok');
  },

  open(n, watch) {
    resetHeap(Number(n), watch === '1');
    collectorMilliseconds = 0;
  },

  close() {
    enterMode(modes[0]);
    for (const row of rows) if (row.isLoaded && row.has('x-close')) row.snippet('x-close')();
    registered.clear();
    queue.length = 0;
    resetHeap(0, false);
    answer.push(`ok ${Math.round(collectorMilliseconds * 1000)}`);
  },

  wait(...words) {
    const pending = words.length > 0 && execute(words);
    if (pending) return pending.then(() => void answer.push('ok'));
    answer.push('ok');
  },

  option(name, word) {
    const row = rows.find(candidate => candidate.sort === 'option' && candidate.name === name);
    if (!row || !row.has('enter')) return;
    row.snippet('enter')(null, 0, null, null, /^\d+$/.test(word) ? Number(word) : word);
  },

  mode: position => enterMode(modes[Number(position)]),
  collect: kind => runMode(kind),
  step: n => runMode('step', Number(n)),

  callback(o, word, position, v, g) {
    const [token, row] = [Number(word), callbacks[Number(position)]];
    const f = makeFinalizer(token, [operand(v)]);
    registered.set(token, row);
    return run(row.snippet('add'), [operand(o), 0, null, null, 0, operand(g), 0, f, token]);
  },

  cancel(o, word) {
    const [token, row] = [Number(word), registered.get(Number(word))];
    answer.push(row ? 'ok 1' : 'ok 0');
    registered.delete(token);
    if (row) row.snippet('cancel')(operand(o), 0, null, null, 0, null, 0, null, token);
  },

  finalize() {
    if (current) return;
    isFinalizing = true;
    return Promise.resolve(runMode('finalize')).then(() => {
      isFinalizing = false;
      return runQueue();
    });
  },

  given(r) {
    roots[Number(r)] = current && current.given;
  },

  return: () => endFinalizer('return'),
  raise: () => endFinalizer('raise'),
};

/** @param {string} ending */
function endFinalizer(ending) {
  if (!current) throw new Error(`${ending} outside a finalizer`);
  current.given = null;
  current.ending = ending;
}

function start() {
  answer.push('gcvet-driver 1');
  serve(() => {});
}
