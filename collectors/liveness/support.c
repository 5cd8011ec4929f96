#include "support.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static void *checked(void *block)
{
    if (!block) {
        fputs("gcvet: internal error: out of memory\n", stderr);
        abort();
    }
    return block;
}

void *scheme_calloc(size_t count, size_t item_bytes)
{
    return checked(calloc(count ? count : 1, item_bytes));
}

void *scheme_grow(void *items, uint32_t *capacity, uint32_t needed, size_t item_bytes)
{
    *capacity = *capacity < 8 ? 16 : 2 * *capacity;
    if (*capacity < needed)
        *capacity = needed;
    return checked(reallocarray(items, *capacity, item_bytes));
}

/* FNV-1a, folded because the buckets use the low bits. */
static uint32_t hash_bytes(const uint8_t *key, size_t bytes)
{
    uint32_t hash = 2166136261U;
    for (size_t i = 0; i < bytes; i++)
        hash = (hash ^ key[i]) * 16777619U;
    return hash ^ hash >> 15;
}

static void rehash(struct interner *interner)
{
    free(interner->buckets);
    interner->bucket_count = interner->bucket_count ? 2 * interner->bucket_count : 32;
    interner->buckets = scheme_calloc(interner->bucket_count, sizeof *interner->buckets);
    for (uint32_t number = 0; number < interner->keys.count; number++) {
        uint32_t bucket = interner->keys.items[number].hash & (interner->bucket_count - 1);
        while (interner->buckets[bucket])
            bucket = (bucket + 1) & (interner->bucket_count - 1);
        interner->buckets[bucket] = number + 1;
    }
}

static void add_key(struct interner *interner, const void *key, uint32_t bytes, uint32_t hash)
{
    const uint32_t first = interner->words.count, words = bytes / 4 + 1;
    RESERVE(interner->words, first + words);
    interner->words.items[first + words - 1] = 0;
    if (bytes > 0)
        memcpy(&interner->words.items[first], key, bytes);
    interner->words.count += words;
    PUSH(interner->keys, (struct interned){first, bytes, hash});
}

uint32_t intern(struct interner *interner, const void *key, size_t bytes)
{
    if (2 * interner->keys.count >= interner->bucket_count)
        rehash(interner);
    const uint32_t hash = hash_bytes(key, bytes), mask = interner->bucket_count - 1;
    uint32_t bucket = hash & mask;
    for (; interner->buckets[bucket]; bucket = (bucket + 1) & mask) {
        const uint32_t number = interner->buckets[bucket] - 1;
        if (interner->keys.items[number].hash == hash &&
            interned_bytes(interner, number) == bytes &&
            (bytes == 0 || memcmp(interned_key(interner, number), key, bytes) == 0))
            return number;
    }
    add_key(interner, key, (uint32_t)bytes, hash);
    interner->buckets[bucket] = interner->keys.count;
    return interner->keys.count - 1;
}

void interner_clear(struct interner *interner)
{
    interner->words.count = interner->keys.count = 0;
    if (interner->buckets)
        memset(interner->buckets, 0, interner->bucket_count * sizeof *interner->buckets);
}

void interner_free(struct interner *interner)
{
    free(interner->words.items);
    free(interner->keys.items);
    free(interner->buckets);
}

void scheme_set_error(struct gcvet_program_error *error, struct gcvet_place place,
                      const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    error->place = place;
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
}
