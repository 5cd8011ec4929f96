/* From a body to its record. */
#include "adapter.h"

#include <stdlib.h>

static struct record **find_place(struct record **records, size_t capacity, const void *body)
{
    size_t i = (size_t)((uintptr_t)body * UINT64_C(0x9e3779b97f4a7c15) >> 32) & (capacity - 1);
    while (records[i] && (const void *)records[i]->body != body)
        i = (i + 1) & (capacity - 1);
    return &records[i];
}

bool reserve_record(struct instance *gc)
{
    if (2 * gc->record_count < gc->record_capacity)
        return true;
    const size_t capacity = gc->record_capacity ? 2 * gc->record_capacity : 256;
    struct record **records = calloc(capacity, sizeof *records);
    if (!records)
        return false;
    for (size_t i = 0; i < gc->record_capacity; i++) {
        if (gc->records[i])
            *find_place(records, capacity, gc->records[i]->body) = gc->records[i];
    }
    free(gc->records);
    gc->records = records;
    gc->record_capacity = capacity;
    return true;
}

void add_record(struct instance *gc, struct record *record)
{
    struct record **place = find_place(gc->records, gc->record_capacity, record->body);
    gc->record_count += *place == NULL;
    free(*place);
    *place = record;
    record->type = record->body->tt;
    record->body->flags |= IS_BODY;
}

struct record *record_of(const struct instance *gc, gcvet_ref object)
{
    if (gc->record_capacity == 0)
        return NULL;
    struct record *record = *find_place(gc->records, gc->record_capacity, gcvet_address(object));
    return record && record->body->tt == record->type && (record->body->flags & IS_BODY) ? record
                                                                                         : NULL;
}

void records_free(struct instance *gc)
{
    for (size_t i = 0; i < gc->record_capacity; i++)
        free(gc->records[i]);
    free(gc->records);
}
