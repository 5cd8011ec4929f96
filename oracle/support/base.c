#include "oracle/support/base.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static volatile bool raised;

bool internal_error_was_raised(void)
{
    return raised;
}

void internal_error(const char *format, ...)
{
    raised = true;
    va_list arguments;
    va_start(arguments, format);
    fputs(INTERNAL_ERROR_PREFIX, stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    abort();
}

static void *checked(void *block)
{
    if (!block)
        internal_error(OUT_OF_MEMORY_MESSAGE);
    return block;
}

void *must_calloc(size_t count, size_t item_bytes)
{
    return checked(calloc(count ? count : 1, item_bytes));
}

void *must_realloc(void *block, size_t count, size_t item_bytes)
{
    return checked(reallocarray(block, count ? count : 1, item_bytes));
}

char *must_strdup(const char *text)
{
    return checked(strdup(text));
}

void *array_grow(void *items, size_t *capacity, size_t needed, size_t item_bytes)
{
    *capacity = max_u64(max_u64(needed, 2 * *capacity), item_bytes <= sizeof(uint64_t) ? 64 : 8);
    return must_realloc(items, *capacity, item_bytes);
}
