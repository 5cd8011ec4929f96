/* Hash tables with strings for keys. They probe linearly, and are never more than half full. */
#include "vm.h"

#include <string.h>

enum {
    FIRST_CAPACITY = 4
};

static size_t after(const struct table *table, size_t place)
{
    return (place + 1) & (table->capacity - 1);
}

/* The key's entry, or else the empty one where it would go. */
static struct entry *entry_for(const struct table *table, const struct string *key)
{
    size_t place = key->hash & (table->capacity - 1);
    while (table->entries[place].key && table->entries[place].key != key)
        place = after(table, place);
    return &table->entries[place];
}

struct value table_get(const struct table *table, const struct string *key)
{
    return table->count > 0 ? entry_for(table, key)->value : NIL;
}

struct string *table_find_text(const struct table *table, const char *text, uint32_t hash)
{
    if (table->count == 0)
        return NULL;
    for (size_t place = hash & (table->capacity - 1);; place = after(table, place)) {
        struct string *key = table->entries[place].key;
        if (!key || (key->hash == hash && strcmp(key->text, text) == 0))
            return key;
    }
}

/* The old entries are read only after the allocation, which may take some out of a weak table. */
static void grow(struct vm *vm, struct table *table)
{
    struct table grown = {.capacity = table->capacity > 0 ? 2 * table->capacity : FIRST_CAPACITY};
    const size_t bytes = grown.capacity * sizeof *grown.entries;
    grown.entries = memset(grow_block(vm, NULL, 0, bytes), 0, bytes);
    grown.count = table->count;
    for (size_t i = 0; i < table->capacity; i++) {
        if (table->entries[i].key)
            *entry_for(&grown, table->entries[i].key) = table->entries[i];
    }
    free_table(vm, table);
    *table = grown;
}

void table_set(struct vm *vm, struct table *table, struct string *key, struct value value)
{
    if (2 * table->count >= table->capacity)
        grow(vm, table);
    struct entry *entry = entry_for(table, key);
    table->count += entry->key == NULL;
    *entry = (struct entry){key, value};
}

/* The entries after it are entered again, so that a search does not stop at the gap. */
static void remove_at(struct table *table, size_t place)
{
    table->entries[place] = (struct entry){0};
    table->count--;
    while (table->entries[place = after(table, place)].key) {
        const struct entry later = table->entries[place];
        table->entries[place] = (struct entry){0};
        *entry_for(table, later.key) = later;
    }
}

void table_remove_unmarked(struct table *table)
{
    for (size_t i = 0; i < table->capacity; i++) {
        while (table->entries[i].key && !table->entries[i].key->header.marked)
            remove_at(table, i);
    }
}
