/* The pattern that an object's payload holds. It depends only on the id, so none is stored. */
#ifndef ORACLE_HEAP_PAYLOAD_H
#define ORACLE_HEAP_PAYLOAD_H

#include "oracle/support/random.h"

#include <string.h>

/* The word at a byte offset. Its top bit is set, so that it never looks like an address. */
static inline uint64_t payload_word(uint64_t seed, size_t offset)
{
    return (seed + offset * UINT64_C(0x13c6ef372fe94f83)) | UINT64_C(0x8000000000000001);
}

static inline void payload_fill(uint8_t *payload, size_t bytes, uint32_t id)
{
    const uint64_t seed = mix64(id);
    size_t at = 0;
    for (; at + sizeof seed <= bytes; at += sizeof seed) {
        const uint64_t word = payload_word(seed, at);
        memcpy(payload + at, &word, sizeof word);
    }
    const uint64_t tail = payload_word(seed, at);
    memcpy(payload + at, &tail, bytes - at);
}

/* The offset of the first byte that is wrong, or `bytes`. */
static inline size_t payload_first_damage(const uint8_t *payload, size_t bytes, uint32_t id)
{
    const uint64_t seed = mix64(id);
    size_t at = 0;
    for (; at + sizeof seed <= bytes; at += sizeof seed) {
        uint64_t word = 0;
        memcpy(&word, payload + at, sizeof word);
        if (word != payload_word(seed, at))
            break;
    }
    const uint64_t word = payload_word(seed, at);
    const uint8_t *expected = (const uint8_t *)&word;
    for (; at < bytes && payload[at] == *expected; at++)
        expected++;
    return at;
}

#endif
