<?php

/**
 * The driver for PHP, which speaks the protocol of docs/protocol.md.
 */

declare(strict_types=1);

namespace Gcvet;

require __DIR__ . '/Row.php';
require __DIR__ . '/Table.php';
require __DIR__ . '/Heap.php';
require __DIR__ . '/Driver.php';

// These must not depend on the user's php.ini.
ini_set('display_errors', 'stderr');
ini_set('log_errors', '0');
gc_enable();

// A warning means that a snippet met something unexpected, so it ends the process.
error_reporting(E_ALL & ~E_DEPRECATED);
set_error_handler(
    static fn (int $level, string $message, string $file, int $line): bool
        => throw new \ErrorException($message, 0, $level, $file, $line),
    E_ALL & ~E_DEPRECATED
);

(new Driver(new Table(__DIR__)))->run();
