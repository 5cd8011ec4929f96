/* Allocation, growable arrays and internal errors. */
#ifndef ORACLE_SUPPORT_BASE_H
#define ORACLE_SUPPORT_BASE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define CONTAINER_OF(pointer, type, member) \
    ((type *)(void *)((char *)(pointer)-offsetof(type, member)))
#define PRINTF_LIKE(string, first) __attribute__((format(printf, string, first)))

/* The supervisor looks for this in a worker's last words, so as not to blame the collector. */
#define INTERNAL_ERROR_PREFIX "gcvet: internal error: "
#define OUT_OF_MEMORY_MESSAGE "out of memory"

_Noreturn void internal_error(const char *format, ...) PRINTF_LIKE(1, 2);
/* Tells its abort from that of a collector in the same process. */
bool internal_error_was_raised(void);

/* These never return NULL: the limits on input keep requests small, so failure is internal. */
void *must_calloc(size_t count, size_t item_bytes) __attribute__((returns_nonnull));
void *must_realloc(void *block, size_t count, size_t item_bytes) __attribute__((returns_nonnull));
char *must_strdup(const char *text) __attribute__((returns_nonnull));

/* A growable array. All zeros is an empty one; free its `items` when done. */
#define ARRAY(type)              \
    struct {                     \
        __typeof__(type) *items; \
        size_t count;            \
        size_t capacity;         \
    }

/* Returns `items` with room for at least `needed`, and updates `capacity`. */
void *array_grow(void *items, size_t *capacity, size_t needed, size_t item_bytes)
    __attribute__((returns_nonnull));

#define ARRAY_RESERVE(array, needed)                                                     \
    ((needed) > (array).capacity                                                         \
         ? (void)((array).items = array_grow((array).items, &(array).capacity, (needed), \
                                             sizeof *(array).items))                     \
         : (void)0)

#define ARRAY_PUSH(array, ...)                \
    (ARRAY_RESERVE(array, (array).count + 1), \
     (void)((array).items[(array).count] = (__VA_ARGS__)), (void)(array).count++)

static inline uint64_t min_u64(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static inline uint64_t max_u64(uint64_t a, uint64_t b)
{
    return a > b ? a : b;
}

static inline uint64_t saturating_sum(uint64_t a, uint64_t b)
{
    return a > UINT64_MAX - b ? UINT64_MAX : a + b;
}

static inline uint64_t saturating_product(uint64_t a, uint64_t b)
{
    uint64_t product = 0;
    return __builtin_mul_overflow(a, b, &product) ? UINT64_MAX : product;
}

/* 0 for 0, 1 for 1, 2 for 2 and 3, and so on. */
static inline uint32_t bit_length(uint64_t number)
{
    return number == 0 ? 0 : 64 - (uint32_t)__builtin_clzll(number);
}

#endif
