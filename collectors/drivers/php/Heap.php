<?php

declare(strict_types=1);

namespace Gcvet;

/**
 * Makes, changes and reads the objects of one trace, by the snippets of their rows.
 * It holds none of them.
 */
final class Heap
{
    /** What stands for a value that cannot be read. No object, integer or nil is equal to it. */
    private const UNKNOWN = '?';

    /** The row whose --self makes the plain objects, if any. */
    public ?Row $maker = null;

    /** @var array<int, Row> */
    private array $rows = [];
    /** @var array<int, int> */
    private array $slotCounts = [];
    private Row $plain;

    public function __construct(Table $table)
    {
        $table->define('node');
        $this->plain = $table->representations[0];
    }

    /** Writes a value as an answer has it. */
    public static function name(mixed $value): string
    {
        return match (true) {
            $value === null => '-',
            is_int($value) => $value >= 0 && $value <= 0x7fffffff ? "=$value" : '!',
            is_object($value) && is_int($value->id ?? null) => "@$value->id",
            $value === self::UNKNOWN => '?',
            default => '!',
        };
    }

    public function make(int $id, Row $row, int $slotCount, int $bytes): object
    {
        $maker = $row->has('self') ? $row : $this->maker;
        $object = $maker === null ? new \Node() : $maker->code('self')();
        $object->id = $id;
        $object->data = str_repeat(chr($id % 128), $bytes);
        $array = $row->sort === 'array' ? $row : $this->plain;
        if ($array->has('hold')) {
            $object->slots = $array->code('hold')($object, $slotCount);
        }
        if ($row->sort === 'keys') {
            $object->weak = $row->code('hold')($object, 0);
        }
        $this->rows[$id] = $row;
        $this->slotCounts[$id] = $slotCount;
        return $object;
    }

    public function row(object $object): Row
    {
        return $this->rows[$object->id];
    }

    public function store(object $object, int $slot, mixed $value, int $way): void
    {
        $row = $this->rows[$object->id];
        if ($row->sort === 'array') {
            $row->code('write', $way)($object, $slot, $value);
        } elseif ($row->sort !== 'cell' || !is_object($value)) {
            $object->slots[$slot] = $value;
        } elseif ($way === 0) {
            $object->slots[$slot] = $row->code('hold')($object, 1, $value);
        } else {
            $row->code('write', $way - 1)($object, $slot, $value);
        }
    }

    public function load(object $object, int $slot): mixed
    {
        $row = $this->rows[$object->id];
        if (!$row->has('take') || !self::isHolder($object->slots[$slot])) {
            return $this->read($row, $object, $slot);
        }
        $value = $row->code('take')($object, $slot);
        $this->store($object, $slot, $value, 0);
        return $value;
    }

    public function blit(object $object, int $slot, object $source, int $from, int $count): void
    {
        $this->arrayRow($object)->code('blit')($object, $slot, $source, $from, $count);
    }

    public function resize(object $object, int $slotCount): void
    {
        $this->slotCounts[$object->id] = $slotCount;
        $this->arrayRow($object)->code('resize')($object, $slotCount);
    }

    public function put(object $container, object $key, mixed $value): void
    {
        $row = $this->row($container);
        if ($row->sort === 'keys') {
            $row->code('put')($container, $key, $value);
        } else {
            $container->weak = $row->code('hold')($container, 0, $value, $key);
        }
    }

    public function get(object $container, ?object $key): mixed
    {
        return isset($container->weak) ? $this->row($container)->code('get')($container, $key) : null;
    }

    /** @return list<array{mixed, mixed}> */
    public function entries(object $container): array
    {
        $row = $this->row($container);
        if ($row->sort === 'keys') {
            return $row->code('entries')($container);
        }
        $target = $this->get($container, null);
        return $target === null ? [] : [[$target, null]];
    }

    /**
     * Gives the lines that answer `look`.
     *
     * @param list<mixed> $roots
     */
    public function look(array $roots): string
    {
        $found = [];
        $text = 'roots' . $this->list($roots, $found) . "\n";
        // The array grows during the walk, which a loop by reference allows for.
        foreach ($found as $id => &$object) {
            $row = $this->rows[$id];
            $slots = [];
            for ($slot = 0; $slot < $this->slotCounts[$id]; $slot++) {
                $slots[] = $this->read($row, $object, $slot);
            }
            $intact = substr_count($object->data, chr($id % 128));
            $text .= "object $id $intact" . $this->list($slots, $found) . "\n";
            if ($row->sort === 'keys' || $row->sort === 'long') {
                $text .= 'entries' . $this->list(array_merge(...$this->entries($object)), $found) . "\n";
            }
        }
        return $text;
    }

    /** Runs the snippets of a row, to see whether they throw. What they give is for gcvet to judge. */
    public function tryOut(Row $row): void
    {
        $value = $this->make(1, $this->plain, 0, 0);
        $object = $this->make(2, $row, 2, 0);
        $ways = count($row->snippets('write')) + ($row->sort === 'array' ? 0 : 1);
        for ($way = 0; $way < $ways; $way++) {
            $this->store($object, 0, $value, $way);
            $this->load($object, 0);
        }
        if ($row->sort === 'keys' || $row->sort === 'long') {
            $this->put($object, $value, null);
            $this->entries($object);
        }
    }

    private static function isHolder(mixed $content): bool
    {
        return $content !== null && !is_int($content);
    }

    private function arrayRow(object $object): Row
    {
        $row = $this->row($object);
        return $row->sort === 'array' ? $row : $this->plain;
    }

    private function read(Row $row, object $object, int $slot): mixed
    {
        if ($row === $this->plain) {
            return $object->slots[$slot];
        }
        if ($row->sort === 'array') {
            return $row->code('read')($object, $slot);
        }
        if ($row->sort !== 'cell' || !self::isHolder($object->slots[$slot])) {
            return $object->slots[$slot];
        }
        return $row->has('read') ? $row->code('read')($object, $slot) : self::UNKNOWN;
    }

    /**
     * Names the values, and adds the objects among them to those found.
     *
     * @param list<mixed> $values
     * @param array<int, object> $found
     */
    private function list(array $values, array &$found): string
    {
        $text = '';
        foreach ($values as $value) {
            $name = self::name($value);
            if ($name[0] === '@') {
                // An id that this trace did not give out, or one that two objects have, is damage.
                $sound = isset($this->rows[$value->id]) && ($found[$value->id] ??= $value) === $value;
                $name = $sound ? $name : '!';
            }
            $text .= " $name";
        }
        return $text;
    }
}
