/* Linear probing, at most half full. */
#include "oracle/support/map.h"

#include "oracle/support/random.h"

#include <stdlib.h>

static size_t home_of(const struct map *map, uint64_t key)
{
    return mix64(key) & (map->capacity - 1);
}

/* The cell that holds the key, or the empty one where it would go. */
static struct map_cell *probe(const struct map *map, uint64_t key)
{
    size_t at = home_of(map, key);
    while (map->cells[at].key != key && map->cells[at].key != 0)
        at = (at + 1) & (map->capacity - 1);
    return &map->cells[at];
}

static void grow(struct map *map)
{
    const struct map old = *map;
    map->capacity = old.capacity ? 2 * old.capacity : 16;
    map->cells = must_calloc(map->capacity, sizeof *map->cells);
    for (size_t i = 0; i < old.capacity; i++) {
        if (old.cells[i].key)
            *probe(map, old.cells[i].key) = old.cells[i];
    }
    free(old.cells);
}

uint32_t map_get(const struct map *map, uint64_t key)
{
    if (map->count == 0)
        return MAP_ABSENT;
    const struct map_cell *cell = probe(map, key);
    return cell->key ? cell->value : MAP_ABSENT;
}

void map_put(struct map *map, uint64_t key, uint32_t value)
{
    if (2 * map->count >= map->capacity)
        grow(map);
    struct map_cell *cell = probe(map, key);
    map->count += cell->key == 0;
    *cell = (struct map_cell){key, value};
}

void map_remove(struct map *map, uint64_t key)
{
    if (map_get(map, key) == MAP_ABSENT)
        return;
    /* Pull back each later cell of the cluster that the hole would cut off from its home. */
    const size_t mask = map->capacity - 1;
    size_t hole = (size_t)(probe(map, key) - map->cells);
    for (size_t at = (hole + 1) & mask; map->cells[at].key; at = (at + 1) & mask) {
        if (((at - home_of(map, map->cells[at].key)) & mask) >= ((at - hole) & mask)) {
            map->cells[hole] = map->cells[at];
            hole = at;
        }
    }
    map->cells[hole].key = 0;
    map->count--;
}

void map_free(struct map *map)
{
    free(map->cells);
    *map = (struct map){0};
}
