<?php

declare(strict_types=1);

namespace Gcvet;

/**
 * One row of the description. Each snippet becomes a function when it is first used.
 */
final class Row
{
    /** The parameters of the function for each key. PHP's variables look like the placeholders. */
    private const PARAMETERS = [
        'hold' => '$o, $n, $v = null, $k = null',
        'read' => '$o, $i',
        'take' => '$o, $i',
        'write' => '$o, $i, $v',
        'blit' => '$o, $i, $g, $j, $n',
        'resize' => '$o, $n',
        'get' => '$o, $k = null',
        'put' => '$o, $k, $v',
        'remove' => '$o, $k',
        'entries' => '$o',
        'copy' => '$o, $g',
        'add' => '$o, $f, $t',
        'cancel' => '$o, $t',
        'step' => '$n',
    ];
    private const EXPRESSIONS = ['when', 'self', 'hold', 'read', 'take', 'get', 'entries'];
    private const CHANGES = ['write', 'blit', 'resize', 'put', 'remove', 'copy'];

    /** @var array<string, list<string>> */
    private array $snippets = [];
    /** @var array<string, array<int, \Closure>> */
    private array $functions = [];

    public function __construct(
        private Table $table,
        public string $sort,
        public string $name,
        public string $text
    ) {
    }

    public function has(string $key): bool
    {
        return $this->snippets($key) !== [];
    }

    /** @return list<string> */
    public function snippets(string $key): array
    {
        $this->snippets = $this->snippets ?: $this->parse();
        return $this->snippets[$key] ?? [];
    }

    public function code(string $key, int $way = 0): \Closure
    {
        return $this->functions[$key][$way] ??= $this->compile($key, $way);
    }

    /** @return list<string> */
    public function needs(): array
    {
        return preg_split('/\s+/', implode(' ', $this->snippets('needs')), -1, PREG_SPLIT_NO_EMPTY);
    }

    /** @return array<string, list<string>> */
    private function parse(): array
    {
        $joined = preg_replace(['/\n +(?=[^| ])/', '/\n +\| ?/'], [' ', "\n"], $this->text);
        $parts = preg_split('/ --([a-z][a-z-]*)(?=\s|$)/', $joined, -1, PREG_SPLIT_DELIM_CAPTURE);
        $snippets = [];
        foreach (array_chunk(array_slice($parts, 1), 2) as [$key, $snippet]) {
            $snippets[$key][] = trim($snippet);
        }
        return $snippets;
    }

    private function compile(string $key, int $way): \Closure
    {
        $snippet = $this->snippets($key)[$way]
            ?? throw new \LogicException("$this->sort $this->name has no --$key number $way");
        if ($key !== 'when') {
            array_map([$this->table, 'define'], $this->needs());
        }
        $field = in_array($this->sort, ['array', 'cell'], true) ? 'slots' : 'weak';
        $holder = $this->sort === 'cell' ? '$o->slots[$i]' : "\$o->$field";
        $body = preg_replace(['/\$h\b/', '/\$g\b/'], [$holder, "\$g->$field"], $snippet);
        $return = in_array($key, self::EXPRESSIONS, true) ? 'return' : '';
        $parameters = self::PARAMETERS[$key] ?? '';
        $function = evaluate("return static function ($parameters) { $return $body; };");
        return $this->isDivisible($key, $snippet) ? $this->table->uninterrupted($function) : $function;
    }

    /** Whether a finalizer that used the holder in the middle of the snippet would find it half changed. */
    private function isDivisible(string $key, string $snippet): bool
    {
        return in_array($key, self::CHANGES, true) && ($this->has('x-busy') || preg_match('/;|^\$h = /', $snippet));
    }
}
