/* A hash map from non-zero words to indices. All zeros is an empty one. */
#ifndef ORACLE_SUPPORT_MAP_H
#define ORACLE_SUPPORT_MAP_H

#include "oracle/support/base.h"

#define MAP_ABSENT UINT32_MAX

struct map_cell {
    uint64_t key;
    uint32_t value;
};

struct map {
    struct map_cell *cells;
    size_t count;
    size_t capacity; /* a power of two */
};

uint32_t map_get(const struct map *map, uint64_t key);
void map_put(struct map *map, uint64_t key, uint32_t value);
void map_remove(struct map *map, uint64_t key);
/* Leaves it empty. */
void map_free(struct map *map);

#endif
