/* A Scheme value in one word: an integer, a constant, or the index of a cell in the heap. */
#ifndef LIVENESS_VALUE_H
#define LIVENESS_VALUE_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    int64_t bits;
} value;

enum {
    TAG_INTEGER,
    TAG_CELL,
    TAG_CONSTANT,
    TAG_RANGE = 4
};

#define LARGEST_INTEGER (INT64_MAX / TAG_RANGE)
#define SMALLEST_INTEGER (INT64_MIN / TAG_RANGE)

#define EMPTY_LIST ((value){TAG_CONSTANT})
#define FALSE_VALUE ((value){1 * TAG_RANGE + TAG_CONSTANT})
#define TRUE_VALUE ((value){2 * TAG_RANGE + TAG_CONSTANT})
#define UNSPECIFIED ((value){3 * TAG_RANGE + TAG_CONSTANT})
/* What a collection leaves in place of a reference that it does not follow. */
#define CUT ((value){4 * TAG_RANGE + TAG_CONSTANT})

static inline bool same(value a, value b)
{
    return a.bits == b.bits;
}

static inline bool is_integer(value v)
{
    return (v.bits & (TAG_RANGE - 1)) == TAG_INTEGER;
}

static inline bool is_cell(value v)
{
    return (v.bits & (TAG_RANGE - 1)) == TAG_CELL;
}

static inline value from_integer(int64_t integer)
{
    return (value){integer * TAG_RANGE};
}

static inline value from_boolean(bool truth)
{
    return truth ? TRUE_VALUE : FALSE_VALUE;
}

static inline value from_cell(uint32_t index)
{
    return (value){(int64_t)index * TAG_RANGE + TAG_CELL};
}

static inline int64_t to_integer(value v)
{
    return v.bits / TAG_RANGE;
}

static inline uint32_t to_cell(value v)
{
    return (uint32_t)(v.bits / TAG_RANGE);
}

#endif
