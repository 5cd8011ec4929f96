<?php

declare(strict_types=1);

namespace Gcvet;

/**
 * Runs source code outside any class, so that its closures have no scope and no $this.
 */
function evaluate(string $source): mixed
{
    $source = "declare(strict_types=1); $source";
    if (!ini_get('opcache.enable_cli')) {
        return eval($source);
    }
    // The optimizer and the JIT compiler work only on files.
    $file = tempnam(sys_get_temp_dir(), 'gcvet');
    try {
        file_put_contents($file, "<?php $source");
        return require $file;
    } finally {
        unlink($file);
    }
}

/**
 * The rows of the description, by sort and position.
 */
final class Table
{
    /** Traces refer to rows by position, so a new row goes at the end of the last file. */
    private const FILES = ['collector', 'language', 'frames', 'library'];
    private const REPRESENTATIONS = ['array', 'cell', 'long', 'keys'];

    /** @var list<Row> */
    public array $rows = [];
    /** @var list<Row> */
    public array $representations = [];
    /** @var array<string, list<Row>> */
    public array $sorts = [];
    /** Whether a snippet is running that no finalizer may interrupt. */
    public bool $busy = false;
    /** @var array<string, true> */
    private array $defined = [];

    public function __construct(private string $folder)
    {
        foreach (self::FILES as $file) {
            $text = preg_replace('/^(#.*)?\n/m', '', file_get_contents("$folder/$file.rows"));
            preg_match_all('/^(\S+) (\S+).*(?:\n .*)*/m', $text, $matches, PREG_SET_ORDER);
            foreach ($matches as [$whole, $sort, $name]) {
                $this->rows[] = $this->sorts[$sort][] = $row = new Row($this, $sort, $name, $whole);
                if (in_array($sort, self::REPRESENTATIONS, true)) {
                    $this->representations[] = $row;
                }
            }
        }
    }

    public function named(string $sort, string $name): Row
    {
        foreach ($this->sorts[$sort] as $row) {
            if ($row->name === $name) {
                return $row;
            }
        }
        throw new \LogicException("there is no $sort row named $name");
    }

    /** Runs a helper's code, unless it has been run before. */
    public function define(string $name): void
    {
        if (isset($this->defined[$name])) {
            return;
        }
        $this->defined[$name] = true;
        $helper = $this->named('helper', $name);
        array_map([$this, 'define'], $helper->needs());
        evaluate($helper->snippets('code')[0]);
    }

    public function uninterrupted(\Closure $function): \Closure
    {
        return function (mixed ...$arguments) use ($function): void {
            $this->busy = true;
            $function(...$arguments);
            $this->busy = false;
        };
    }

    public function describe(): string
    {
        // The user's own choice may be a script that runs PHP under Valgrind, so that one stands.
        $text = 'runtime php --version ' . PHP_VERSION . ' --path ' . (getenv('GCVET_RUNTIME') ?: PHP_BINARY) . "\n";
        foreach ($this->rows as $row) {
            $reason = $this->whyAbsent($row);
            $text .= $reason === null ? "$row->text\n" : "$row->sort $row->name --absent $reason\n";
        }
        $syntax = "$this->folder/syntax.rows";
        return is_file($syntax) ? $text . rtrim(file_get_contents($syntax)) . "\n" : $text;
    }

    private function whyAbsent(Row $row): ?string
    {
        try {
            if ($row->has('when') && !$row->code('when')()) {
                return 'it needs ' . $row->snippets('when')[0];
            }
            if (in_array($row->sort, self::REPRESENTATIONS, true)) {
                (new Heap($this))->tryOut($row);
            }
            return null;
        } catch (\Throwable $error) {
            return 'it threw ' . $error::class . ': ' . preg_replace('/[^!-~]+|--/', ' ', $error->getMessage());
        }
    }
}
