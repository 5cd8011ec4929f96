/* Growable arrays, a hash index and error messages, for this folder. */
#ifndef LIVENESS_SUPPORT_H
#define LIVENESS_SUPPORT_H

#include <gcvet/liveness.h>

#include <stdlib.h>

#define NONE UINT32_MAX

/* These abort rather than fail: the limits on programs and runs bound every request. */
void *scheme_calloc(size_t count, size_t item_bytes) __attribute__((returns_nonnull));
void *scheme_grow(void *items, uint32_t *capacity, uint32_t needed, size_t item_bytes)
    __attribute__((returns_nonnull));

/* All zeros is an empty vector; free its `items` when done. */
#define VECTOR(type)             \
    struct {                     \
        __typeof__(type) *items; \
        uint32_t count;          \
        uint32_t capacity;       \
    }

#define RESERVE(vector, needed)                                                              \
    (!(vector).items || (needed) > (vector).capacity                                         \
         ? (void)((vector).items = scheme_grow((vector).items, &(vector).capacity, (needed), \
                                               sizeof *(vector).items))                      \
         : (void)0)

#define PUSH(vector, ...)                                                                         \
    (RESERVE(vector, (vector).count + 1), (void)((vector).items[(vector).count] = (__VA_ARGS__)), \
     (void)(vector).count++)

/* Numbers distinct byte strings from 0, and keeps a copy of each. All zeros is an empty one. */
struct interner {
    VECTOR(uint32_t) words; /* the copies: aligned for uint32_t, and each followed by a NUL */
    VECTOR(struct interned {
        uint32_t first_word;
        uint32_t bytes;
        uint32_t hash;
    })
    keys;
    uint32_t *buckets; /* a key's number plus 1, or 0 */
    uint32_t bucket_count;
};

/* May move the copies, so `key` must not be one of them. */
uint32_t intern(struct interner *interner, const void *key, size_t bytes);
void interner_clear(struct interner *interner);
void interner_free(struct interner *interner);

static inline const void *interned_key(const struct interner *interner, uint32_t number)
{
    return &interner->words.items[interner->keys.items[number].first_word];
}

static inline uint32_t interned_bytes(const struct interner *interner, uint32_t number)
{
    return interner->keys.items[number].bytes;
}

void scheme_set_error(struct gcvet_program_error *error, struct gcvet_place place,
                      const char *format, ...) __attribute__((format(printf, 3, 4)));

/* Sets the error and gives false, for the caller to pass on. */
#define REFUSE(error, place, ...) (scheme_set_error(error, place, __VA_ARGS__), false)

#endif
