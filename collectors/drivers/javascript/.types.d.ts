// The driver's own types, and what it uses of each engine.

/** What differs between the engines. */
interface Host {
  engine: string;
  /** The driver's folder and the runtime's path. */
  words: string[];
  version(): string;
  readFile(path: string): string;
  /** Runs a script in the global scope, and gives the value of its last statement. */
  evaluate(code: string, name: string): any;
  /** Gives null at the end of the commands. */
  readLine(): string | null;
  writeLine(text: string): void;
  milliseconds(): number;
  complain(text: string): void;
  exit(status: number): void;
}

/** An object of the trace. `row` and `count` are the driver's own, and no snippet uses them. */
interface Item {
  id: number;
  slots: unknown;
  weak: unknown;
  data: Uint8Array | null;
  row: number;
  count: number;
}

type Value = Item | number | null;
type Snippet = ((...operands: unknown[]) => any) & { awaits: boolean };
/** A promise, if the work has not finished yet. */
type Pending = Promise<void> | void;
type Commands = Record<string, (...words: string[]) => Pending>;

declare const host: Host;

// Node.
declare module 'fs';
declare module 'vm';
declare var require: (name: string) => any;
declare const Buffer: any, process: any;

// SpiderMonkey, and QuickJS for `os`, `std` and `scriptArgs`.
declare const os: any, std: any, performance: { now(): number }, scriptArgs: string[];
declare function evaluate(code: string, options: { fileName: string }): unknown;
declare function print(text: string): void;
declare function printErr(text: string): void;
declare function quit(status?: number): void;
declare function readline(file?: unknown): string | null;

// JavaScriptCore.
declare function loadString(code: string): unknown;
declare function openFile(path: string): unknown;
declare function preciseTime(): number;
declare function readFile(path: string): string;
declare function setTimeout(f: () => void, milliseconds: number): void;
declare function writeFile(path: string, text: string): void;
