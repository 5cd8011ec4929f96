// Reads the rows files, and compiles a row's snippets when they are first used.

/** The keys whose snippets are expressions. The rest are statements. */
const EXPRESSIONS = ['self', 'hold', 'read', 'take', 'get', 'is-set', 'entries', 'when'];

/** Every snippet is a function of these, in this order. */
const PARAMETERS = '$o, $i, $v, $k, $n, $g, $j, $f, $t';

const REPRESENTATIONS = ['array', 'cell', 'short', 'long', 'ephemeron', 'keys', 'values', 'both'];

class Row {
  /** @param {string} text The row as its file has it, with all of its lines. */
  constructor(text) {
    this.text = text;
    const [sort, name] = text.split(/\s+/, 2);
    this.sort = sort;
    this.name = name;
    this.isTable = ['keys', 'values', 'both'].includes(this.sort);
    this.isWeak = this.sort !== 'array' && this.sort !== 'cell';
    this.isLoaded = false;
    /** @type {Record<string, string[]> | null} */
    this.keys = null;
    /** @type {Record<string, Snippet[]>} */
    this.compiled = {};
  }

  /** @param {string} key @returns {string[]} The text of each repetition of the key. */
  sources(key) {
    if (!this.keys) {
      this.keys = {};
      const joined = this.text.replace(/\n\s+(\| ?)?/g, (_, bar) => (bar ? '\n' : ' '));
      const pieces = joined.split(/ --([a-z][a-z-]*)(?=\s|$)/);
      for (let i = 1; i < pieces.length; i += 2) {
        this.keys[pieces[i]] = [...(this.keys[pieces[i]] || []), pieces[i + 1].trim()];
      }
    }
    return this.keys[key] || [];
  }

  /** @param {string} key */
  has(key) {
    return this.sources(key).length > 0;
  }

  /** Defines the helpers that the row needs, and then the row itself if it is one. */
  load() {
    if (this.isLoaded) return;
    for (const name of this.sources('needs').join(' ').split(' ').filter(Boolean)) {
      findRow('helper', name).load();
    }
    for (const code of this.sources('code')) host.evaluate(code, `helper ${this.name}`);
    this.isLoaded = true;
  }

  /** @param {string} key @returns {Snippet} */
  snippet(key, way = 0) {
    if (!this.compiled[key]) {
      if (key !== 'when') this.load();
      this.compiled[key] = this.sources(key).map(source => this.compile(key, source));
    }
    return this.compiled[key][way];
  }

  /**
   * The text that `$h` stands for.
   * @returns {string}
   */
  place() {
    const [first] = representations;
    if (this.sort === 'cell') return first.substitute(first.sources('read')[0]);
    if (this.isWeak) return '$o.weak';
    return this.has('hold') ? '$o.slots' : '$o';
  }

  /** @param {string} source */
  substitute(source) {
    return source.replace(/\$h\b/g, () => this.place());
  }

  /**
   * A snippet that awaits gives a promise of its result. The result is in an array, since it may be
   * a promise too.
   * @param {string} key @param {string} source @returns {Snippet}
   */
  compile(key, source) {
    const awaits = /\bawait\b/.test(source);
    const code = this.substitute(source);
    const result = awaits ? `[${code}]` : `(${code})`;
    const body = EXPRESSIONS.includes(key) ? `return ${result};` : code;
    const head = `${awaits ? 'async ' : ''}function (${PARAMETERS})`;
    const text = `(${head} { 'use strict'; ${body} })`;
    return Object.assign(host.evaluate(text, `${this.sort} ${this.name} --${key}`), { awaits });
  }

  isWanted() {
    return !this.has('when') || Boolean(this.snippet('when')());
  }
}

/** @param {string} name */
function readRowsFile(name) {
  return host.readFile(`${host.words[0]}/${name}.rows`);
}

const rows = ['language', host.engine]
  .flatMap(name => readRowsFile(name).replace(/^#.*\n/gm, '').split(/\n+(?=\S)/))
  .filter(text => text.trim())
  .map(text => new Row(text.trim()));

const representations = rows.filter(row => REPRESENTATIONS.includes(row.sort));
const modes = rows.filter(row => row.sort === 'mode');
const callbacks = rows.filter(row => row.sort === 'callback');

/** @param {string} sort @param {string} name */
function findRow(sort, name) {
  const found = rows.find(row => row.sort === sort && row.name === name && row.isWanted());
  if (!found) throw new Error(`there is no row "${sort} ${name}"`);
  return found;
}
