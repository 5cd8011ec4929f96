<?php

declare(strict_types=1);

namespace Gcvet;

/**
 * Takes gcvet's commands. It holds the trace's objects only in the roots and for finalizers.
 */
final class Driver
{
    /** The code of the exception that `raise` throws. */
    private const RAISED = 0x6c7e7;

    /** @var resource */
    private $input;
    /** @var resource */
    private $output;
    private Heap $heap;
    private Row $mode;
    /** @var array<int, \WeakReference>|null */
    private ?array $watches = null;

    /*
     * These are static so that the cycle collector never scans them. It would mark all that they
     * reach as live, and so hide a reference that it had counted twice.
     */
    /** @var list<mixed> */
    private static array $roots = [];
    /** @var array<int, array{Row, mixed}> The finalizers not yet called, each with its held value. */
    private static array $registered = [];
    /** @var array<int, mixed> What each queued finalizer is to be given. */
    private static array $queue = [];

    /** Whether gcvet is waiting for the current command, so that a finalizer may speak. */
    private bool $interruptible = false;
    /** How many collections there had been when that command began. */
    private int $runs = 0;
    /** How many assignments to roots are under way. An exception must end those that it leaves. */
    private int $assignments = 0;
    /** The time in the collection snippets, less the time in finalizers that they called. */
    private int $nanoseconds = 0;
    private bool $collecting = false;
    private int $microsecondsAtOpen = 0;

    public function __construct(private Table $table)
    {
        $this->input = fopen('php://fd/3', 'r');
        $this->output = fopen('php://fd/4', 'w');
        $this->heap = new Heap($table);
        $this->mode = $table->sorts['mode'][0];
    }

    public function run(): void
    {
        fwrite($this->output, "gcvet-driver 1\n");
        $this->serve(null);
    }

    /** Takes commands until one ends the finalizer, and says whether that was `raise`. */
    private function serve(mixed $given): bool
    {
        while (($line = fgets($this->input)) !== false) {
            $words = explode(' ', rtrim($line));
            if ($words[0] === 'return' || $words[0] === 'raise') {
                return $words[0] === 'raise';
            }
            $answer = $words[0] === 'wait'
                ? $this->obeyInterruptibly(array_slice($words, 1), $given)
                : $this->obey($words, $given);
            if ($answer !== null) {
                fwrite($this->output, "$answer\n");
            }
        }
        exit(0);
    }

    /** @param list<string> $words */
    private function obeyInterruptibly(array $words, mixed $given): string
    {
        $assignments = $this->assignments;
        $this->runs = gc_status()['runs'];
        try {
            $this->interruptible = true;
            $this->obey($words, $given);
        } catch (\Exception $error) {
            self::expectRaised($error);
            if ($this->assignments !== $assignments) {
                fwrite(STDERR, 'the try statement around a drop missed ' . strtok("$error", "\n") . "\n");
                exit(1);
            }
        } finally {
            $this->interruptible = false;
        }
        return 'ok';
    }

    private static function expectRaised(\Exception $error): void
    {
        if ($error->getCode() !== self::RAISED) {
            throw $error;
        }
    }

    /**
     * Carries out a command, and gives its answer if it has one.
     *
     * @param list<string> $words
     */
    private function obey(array $words, mixed $given): ?string
    {
        [$command, $a, $b, $c, $d, $e] = $words + ['', '', '', '', '', ''];
        return match ($command) {
            'new' => $this->make($a, (int) $b, (int) $c, (int) $d, (int) $e),
            'set' => $this->set($a, $this->value($b)),
            'store' => $this->heap->store($this->value($a), (int) $b, $this->value($c), (int) $d),
            'load' => $this->read($a, $this->heap->load($this->value($b), (int) $c)),
            'collect' => $this->collect($a),
            'step' => $this->collect('step', (int) $a),
            'look' => $this->heap->look(array_slice(self::$roots, 0, (int) $a)) . 'ok',
            'census' => $this->census(),
            'blit' => $this->heap->blit($this->value($a), (int) $b, $this->value($c), (int) $d, (int) $e),
            'resize' => $this->heap->resize($this->value($a), (int) $b),
            'put', 'retarget' => $this->heap->put($this->value($a), $this->value($b), $this->value($c)),
            'get' => $this->read($a, $this->heap->get($this->value($b), $this->value($c))),
            'remove', 'copy' => $this->changeTable($command, $this->value($a), $this->value($b)),
            'find' => $this->find($a, $b, $this->value($c), (int) $d),
            'finalizer', 'callback' => $this->register($command, $this->value($a), (int) $b, (int) $c, $d),
            'cancel' => $this->cancel($this->value($a), (int) $b),
            'finalize' => $this->finalize(),
            'given' => $this->set($a, $given),
            'mode' => $this->enter($this->table->sorts['mode'][(int) $a]),
            'option' => $this->option($a, $b),
            'open' => $this->open((int) $a, $b === '1'),
            'close' => $this->close(),
            'describe' => $this->table->describe() . 'ok',
            default => throw new \LogicException("unknown command: $command"),
        };
    }

    private function value(string $word): mixed
    {
        return match ($word[0]) {
            '-' => null,
            '=' => (int) substr($word, 1),
            default => self::$roots[(int) $word],
        };
    }

    private function open(int $rootCount, bool $watch): void
    {
        $this->heap = new Heap($this->table);
        self::$roots = array_fill(0, $rootCount, null);
        $this->watches = $watch ? [] : null;
        $this->microsecondsAtOpen = $this->collectorMicroseconds();
    }

    private function close(): string
    {
        $microseconds = $this->collectorMicroseconds() - $this->microsecondsAtOpen;
        $this->enter($this->table->sorts['mode'][0]);
        self::$registered = [];
        self::$queue = [];
        self::$roots = [];
        $this->watches = null;
        // What this trace leaves behind must not be blamed on the next.
        $this->collect('thorough');
        return "ok $microseconds";
    }

    private function option(string $name, string $word): void
    {
        if ($name === 'finalizer') {
            $row = $this->table->named('finalizer', $word);
            $this->heap->maker = $row->has('self') ? $row : null;
        }
    }

    private function make(string $root, int $id, int $row, int $slotCount, int $bytes): void
    {
        $object = $this->heap->make($id, $this->table->representations[$row], $slotCount, $bytes);
        if ($this->watches !== null) {
            $this->watches[$id] = \WeakReference::create($object);
        }
        $this->set($root, $object);
    }

    private function set(string $root, mixed $value): void
    {
        $this->assignments++;
        try {
            self::$roots[(int) $root] = $value;
        } finally {
            $this->assignments--;
        }
    }

    private function read(string $root, mixed $value): string
    {
        $this->set($root, $value);
        return 'ok ' . Heap::name($value);
    }

    private function changeTable(string $key, object $table, object $operand): void
    {
        $this->heap->row($table)->code($key)($table, $operand);
    }

    private function find(string $keyRoot, string $valueRoot, object $table, int $id): string
    {
        $found = array_filter($this->heap->entries($table), static fn (array $pair): bool => $pair[0]->id === $id);
        [$key, $value] = reset($found) ?: [null, null];
        // Both roots change before a finalizer can see either.
        self::$roots = array_replace(self::$roots, [(int) $keyRoot => $key, (int) $valueRoot => $value]);
        return 'ok ' . Heap::name($key) . ' ' . Heap::name($value);
    }

    /**
     * Leaves the buffer of possible roots as it is. Releasing a variable would put the object there,
     * and hide that it was missing. A collection during get() would take it out for good.
     */
    private function census(): string
    {
        $enabled = gc_enabled();
        gc_disable();
        $answer = 'ok';
        foreach ($this->watches ?? [] as $id => $watch) {
            if ($watch->get() !== null) {
                $answer .= " $id";
            } else {
                unset($this->watches[$id]);
            }
        }
        if ($enabled) {
            gc_enable();
        }
        return $answer;
    }

    private function enter(Row $mode): void
    {
        [$old, $this->mode] = [$this->mode, $mode];
        if ($old->has('leave')) {
            $old->code('leave')();
        }
        if ($mode->has('enter')) {
            $mode->code('enter')();
        }
    }

    private function collect(string $kind, int $units = 0): void
    {
        $mode = $this->mode->has($kind) ? $this->mode : $this->table->sorts['mode'][0];
        if ($mode->has($kind)) {
            $code = $mode->code($kind);
            $this->timed(true, static fn () => $code($units));
        }
    }

    /** Runs the action, and counts its time as the collector's or as the mutator's. */
    private function timed(bool $collecting, \Closure $action): mixed
    {
        $sign = (int) $collecting - (int) $this->collecting;
        $start = hrtime(true);
        [$before, $this->collecting] = [$this->collecting, $collecting];
        try {
            return $action();
        } finally {
            $this->collecting = $before;
            $this->nanoseconds += $sign * (hrtime(true) - $start);
        }
    }

    /** PHP has counted this time itself since 8.3. */
    private function collectorMicroseconds(): int
    {
        $status = gc_status();
        return isset($status['collector_time'])
            ? (int) (1e6 * ($status['collector_time'] - $status['destructor_time']))
            : intdiv($this->nanoseconds, 1000);
    }

    private function register(string $sort, object $object, int $token, int $position, string $held): void
    {
        $row = $this->table->sorts[$sort][$position];
        self::$registered[$token] = [$row, $sort === 'callback' ? $this->value($held) : null];
        $row->code('add')($object, fn (?object $dying = null) => $this->called($token, $dying), $token);
    }

    private function cancel(object $object, int $token): string
    {
        if (!isset(self::$registered[$token])) {
            return 'ok 0';
        }
        self::$registered[$token][0]->code('cancel')($object, $token);
        unset(self::$registered[$token]);
        return 'ok 1';
    }

    /** The runtime has called a finalizer. */
    private function called(int $token, ?object $dying): void
    {
        if (!isset(self::$registered[$token])) {
            return;
        }
        $given = $dying ?? self::$registered[$token][1];
        unset(self::$registered[$token]);
        if ($this->interruptible && !$this->table->busy) {
            $this->runFinalizer($token, $given);
        } else {
            self::$queue[$token] = $given;
        }
    }

    private function runFinalizer(int $token, mixed $given): void
    {
        // An exception from a collection that PHP started would leave the command half done.
        $mayThrow = gc_status()['runs'] === $this->runs || self::isInRequestedCollection();
        $before = [$this->interruptible, $this->runs];
        $this->interruptible = false;
        fwrite($this->output, "finalizer $token " . Heap::name($given) . "\n");
        $raise = $this->timed(false, fn (): bool => $this->serve($given));
        [$this->interruptible, $this->runs] = $before;
        if ($raise && $mayThrow) {
            throw new \Exception('the finalizer fails', self::RAISED);
        }
    }

    private static function isInRequestedCollection(): bool
    {
        $calls = array_column(debug_backtrace(DEBUG_BACKTRACE_IGNORE_ARGS), 'function');
        return current(array_intersect($calls, ['gc_collect_cycles', 'serve'])) === 'gc_collect_cycles';
    }

    private function finalize(): void
    {
        while (($token = array_key_first(self::$queue)) !== null) {
            try {
                $given = self::$queue[$token];
                unset(self::$queue[$token]);
                $this->runFinalizer($token, $given);
            } catch (\Exception $error) {
                self::expectRaised($error);
            }
        }
    }
}
