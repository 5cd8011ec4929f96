// The driver's entry point, and all that differs between the engines: input, output, the clock and
// loading a script. The other files are scripts too, since the shells share no module system.
'use strict';

/** @returns {Host} */
function nodeHost() {
  const fs = require('fs');
  const vm = require('vm');
  const chunk = Buffer.alloc(1 << 16);
  let lines = [''];
  let next = 0;
  globalThis.require = require;
  return {
    engine: 'node',
    words: process.argv.slice(2),
    version: () => `${process.versions.node} (V8 ${process.versions.v8})`,
    readFile: path => fs.readFileSync(path, 'utf8'),
    evaluate: (code, filename) => vm.runInThisContext(code, { filename }),
    // The last of `lines` is the start of one that has not all arrived.
    readLine() {
      while (next === lines.length - 1) {
        const count = fs.readSync(3, chunk);
        if (count === 0) return null;
        lines = (lines[next] + chunk.toString('latin1', 0, count)).split('\n');
        next = 0;
      }
      return lines[next++];
    },
    writeLine: text => fs.writeFileSync(4, text + '\n'),
    milliseconds: () => process.uptime() * 1000,
    complain: text => fs.writeFileSync(2, text + '\n'),
    exit: status => process.exit(status),
  };
}

/** @returns {Host} */
function spiderMonkeyHost() {
  const standardOutput = os.file.redirect('/dev/fd/4');
  const answers = os.file.redirect(standardOutput);
  return {
    engine: 'spidermonkey',
    words: scriptArgs,
    version: () => '',
    readFile: path => os.file.readFile(path),
    evaluate: (code, fileName) => evaluate(code, { fileName }),
    readLine: () => readline(),
    writeLine(text) {
      os.file.redirect(answers);
      print(text);
      os.file.redirect(standardOutput);
    },
    milliseconds: () => performance.now(),
    complain: printErr,
    exit: quit,
  };
}

/** @returns {Host} */
function javaScriptCoreHost() {
  const commands = openFile('/dev/fd/3');
  return {
    engine: 'javascriptcore',
    words: Reflect.get(globalThis, 'arguments'),
    version: () => '',
    readFile: path => readFile(path),
    evaluate: code => loadString(code),
    readLine: () => readline(commands) || null,
    writeLine: text => writeFile('/dev/fd/4', text + '\n'),
    milliseconds: () => preciseTime() * 1000,
    complain: printErr,
    // `quit` takes no status, but an error in a timer ends the shell with one.
    exit(status) {
      if (status === 0) quit();
      setTimeout(() => {
        throw new Error('the driver cannot go on');
      }, 0);
    },
  };
}

/** @returns {Host} */
function quickJsHost() {
  const commands = std.fdopen(3, 'r');
  const answers = std.fdopen(4, 'w');
  return {
    engine: 'quickjs',
    words: scriptArgs.slice(1),
    version: () => '',
    readFile: path => std.loadFile(path),
    evaluate: code => std.evalScript(code),
    readLine: () => commands.getline(),
    writeLine(text) {
      answers.puts(text + '\n');
      answers.flush();
    },
    milliseconds: () => os.now(),
    complain: text => std.err.puts(text + '\n'),
    exit: std.exit,
  };
}

function chooseHost() {
  if ('process' in globalThis) return nodeHost();
  if ('minorgc' in globalThis) return spiderMonkeyHost();
  return 'edenGC' in globalThis ? javaScriptCoreHost() : quickJsHost();
}

// The snippets and their helpers share the global scope, so the rest of the driver stays out of it.
{
  const host = chooseHost();
  const parts = ['rows.js', 'heap.js', 'session.js'];
  const code = parts.map(name => host.readFile(`${host.words[0]}/${name}`)).join('\n');
  host.evaluate(`(host => { 'use strict'; ${code}\nstart(); })`, parts.join('+'))(host);
}
