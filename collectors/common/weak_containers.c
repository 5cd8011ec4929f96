/*
 * The mutator's operations on weak references, ephemerons and weak tables. Each of those is a hash
 * table with linear probing, and the first two have a single bucket.
 *
 * Keys hash by tag, so a table stays valid when they move, and no collection has to rehash it.
 */
#include "runtime.h"

enum {
    SMALLEST_TABLE = 4
};

/* ---- The hash table ---- */

static bool is_table(const struct object *holder)
{
    return holder->type >= GCVET_TABLE_WEAK_KEYS;
}

static bool is_empty(const struct entry *entry)
{
    return gcvet_is_nil(entry->key) && gcvet_is_nil(entry->value);
}

/* The bucket to try for this key after so many others. */
static struct entry *probe(struct buckets *buckets, gcvet_value key, size_t attempt)
{
    const struct object *object = object_in(key);
    const uint64_t identity = object ? object->tag.bits : key.bits;
    const size_t hash = (size_t)(identity * UINT64_C(0x9e3779b97f4a7c15) >> 32);
    return &buckets->entries[(hash + attempt) & (buckets->capacity - 1)];
}

static struct entry *buckets_find(const struct object *holder, gcvet_value key)
{
    struct buckets *buckets = buckets_of(holder);
    if (!buckets || gcvet_is_nil(key))
        return NULL;
    for (size_t attempt = 0; attempt < buckets->capacity; attempt++) {
        struct entry *entry = probe(buckets, key, attempt);
        if (entry->key.bits == key.bits)
            return entry;
        if (is_empty(entry))
            break;
    }
    return NULL;
}

static bool buckets_have_room(const struct object *holder)
{
    const struct buckets *buckets = buckets_of(holder);
    return buckets && buckets->occupied < buckets->capacity - buckets->capacity / 4;
}

/* Adds a key that is absent, with a nil value. There must be room. */
static struct entry *buckets_add(struct buckets *buckets, gcvet_value key)
{
    size_t attempt = 0;
    while (!gcvet_is_nil(probe(buckets, key, attempt)->key))
        attempt++;

    /* A tombstone may still be on a list of waiters, so `next_waiter` stays as it is. */
    struct entry *entry = probe(buckets, key, attempt);
    if (is_empty(entry))
        buckets->occupied++;
    buckets->count++;
    entry->key = key;
    entry->value = gcvet_nil();
    return entry;
}

static size_t smallest_capacity(const struct object *holder)
{
    return is_table(holder) ? SMALLEST_TABLE : 1;
}

/* The payload that a part needs to take over the holder's entries. */
static size_t buckets_fitted_bytes(const struct object *holder)
{
    const struct buckets *old = buckets_of(holder);
    size_t capacity = smallest_capacity(holder);
    while (old && old->count > capacity - capacity / 4)
        capacity *= 2;
    return sizeof(struct buckets) + capacity * sizeof(struct entry);
}

/* The same, with room for one more. */
static size_t buckets_grown_bytes(const struct object *holder)
{
    const struct buckets *old = buckets_of(holder);
    size_t capacity = smallest_capacity(holder);
    if (old)
        capacity = old->count < old->capacity / 2 ? old->capacity : 2 * old->capacity;
    return sizeof(struct buckets) + capacity * sizeof(struct entry);
}

/* Makes such a part an empty table. */
static struct buckets *buckets_start(struct object *part)
{
    struct buckets *buckets = (struct buckets *)part->payload;
    buckets->capacity = (part->payload_bytes - sizeof *buckets) / sizeof(struct entry);
    return buckets;
}

/* Copies the holder's entries into a new part, leaving the tombstones behind. */
static void buckets_rehash(const struct object *holder, struct object *part)
{
    struct buckets *buckets = buckets_start(part);
    for (struct entry *entry = NULL; (entry = buckets_next(holder, entry));)
        buckets_add(buckets, entry->key)->value = entry->value;
}

/* ---- Writing ---- */

static const struct entry absent;

static void entry_barrier(struct runtime *runtime, struct object *holder, struct entry old_entry,
                          struct entry new_entry)
{
    if (runtime->algorithm->entry_barrier)
        runtime->algorithm->entry_barrier(runtime, holder, old_entry, new_entry);
}

/* May move objects, and updates `added` if so. Returns the holder, with room to spare, or NULL. */
static struct object *grow(struct runtime *runtime, struct object *holder, struct entry *added)
{
    runtime->operands[0] = value_of(holder);
    runtime->operands[1] = added->key;
    runtime->operands[2] = added->value;
    struct object *part = runtime_new_part(runtime, buckets_grown_bytes(holder), 0);
    holder = object_in(runtime_take_operand(runtime, 0));
    added->key = runtime_take_operand(runtime, 1);
    added->value = runtime_take_operand(runtime, 2);
    if (!part)
        return NULL;

    buckets_rehash(holder, part);
    runtime_write(runtime, holder, &holder->buckets, value_of(part));
    return holder;
}

enum gcvet_status runtime_put(void *gc, gcvet_ref ref, gcvet_value key, gcvet_value value)
{
    struct object *holder = object_at(ref);
    struct entry added = {.key = key, .value = value};
    if (gcvet_is_nil(key))
        return GCVET_DECLINED;

    struct entry *entry = buckets_find(holder, key);
    if (!entry && !buckets_have_room(holder))
        holder = grow(gc, holder, &added);
    if (!holder)
        return GCVET_NO_MEMORY;

    entry_barrier(gc, holder, entry ? *entry : absent, added);
    if (!entry)
        entry = buckets_add(buckets_of(holder), added.key);
    entry->value = added.value;
    return GCVET_OK;
}

void runtime_remove(void *gc, gcvet_ref table, gcvet_value key)
{
    struct object *holder = object_at(table);
    struct entry *entry = buckets_find(holder, key);
    if (entry) {
        entry_barrier(gc, holder, *entry, absent);
        buckets_erase(holder, entry);
    }
}

/* The one bucket is used again, even if its entry has lapsed. */
enum gcvet_status runtime_retarget(void *gc, gcvet_ref ref, gcvet_value key, gcvet_value value)
{
    struct object *holder = object_at(ref);
    struct buckets *buckets = buckets_of(holder);
    if (!buckets || gcvet_is_nil(key))
        return runtime_put(gc, ref, key, value);

    struct entry *entry = &buckets->entries[0];
    entry_barrier(gc, holder, *entry, (struct entry){.key = key, .value = value});
    entry->key = key;
    entry->value = value;
    buckets->count = buckets->occupied = 1;
    return GCVET_OK;
}

/* ---- Reading ---- */

static gcvet_value read_out(struct runtime *runtime, gcvet_value value)
{
    if (runtime->algorithm->read_barrier)
        runtime->algorithm->read_barrier(runtime, value);
    return value;
}

static bool has_lapsed(struct runtime *runtime, const struct entry *entry)
{
    return runtime_is_dead(runtime, object_in(entry->key)) ||
           runtime_is_dead(runtime, object_in(entry->value));
}

gcvet_value runtime_get(void *gc, gcvet_ref ref, gcvet_value key)
{
    const struct object *holder = object_at(ref);
    const struct entry *entry =
        is_table(holder) ? buckets_find(holder, key) : buckets_next(holder, NULL);
    if (!entry || has_lapsed(gc, entry) || holder->type == GCVET_WEAK_PHANTOM)
        return gcvet_nil();
    const bool has_value = is_table(holder) || holder->type == GCVET_EPHEMERON;
    return read_out(gc, has_value ? entry->value : entry->key);
}

void runtime_entries(void *gc, gcvet_ref holder, struct gcvet_entry_visitor *visitor)
{
    for (struct entry *entry = NULL; (entry = buckets_next(object_at(holder), entry));) {
        if (!has_lapsed(gc, entry))
            visitor->visit(visitor, entry->key, entry->value);
    }
}

/* The position counts the buckets that have been passed. Only adding an entry moves the others. */
enum gcvet_status runtime_next(void *gc, gcvet_ref table, struct gcvet_cursor *cursor)
{
    const struct buckets *buckets = buckets_of(object_at(table));
    while (buckets && cursor->position < buckets->capacity) {
        const struct entry *entry = &buckets->entries[cursor->position++];
        if (!gcvet_is_nil(entry->key) && !has_lapsed(gc, entry)) {
            cursor->key = read_out(gc, entry->key);
            cursor->value = read_out(gc, entry->value);
            return GCVET_OK;
        }
    }
    cursor->key = cursor->value = gcvet_nil();
    return GCVET_OK;
}

/* ---- Copying ---- */

/*
 * A copy must not keep its entries' targets across a collection. So it gets its memory first, and
 * only then looks at what there is to copy.
 */
struct copy {
    struct object *to;
    struct object *from;
    gcvet_value key;
};

/* May move objects, and updates `copy` if so. Returns a new part, or NULL. */
static struct object *new_part_for(struct runtime *runtime, struct copy *copy, size_t bytes)
{
    runtime->operands[0] = value_of(copy->to);
    runtime->operands[1] = value_of(copy->from);
    runtime->operands[2] = copy->key;
    struct object *part = runtime_new_part(runtime, bytes, 0);
    copy->to = object_in(runtime_take_operand(runtime, 0));
    copy->from = object_in(runtime_take_operand(runtime, 1));
    copy->key = runtime_take_operand(runtime, 2);
    return part;
}

/* To the barriers, this is a read and then a write. There must be room, so nothing moves. */
static void copy_entry(struct runtime *runtime, struct object *to, const struct entry *entry)
{
    runtime_put(runtime, gcvet_ref_at(to), read_out(runtime, entry->key),
                read_out(runtime, entry->value));
}

static enum gcvet_status copy_one(struct runtime *runtime, struct copy copy)
{
    if (!buckets_find(copy.to, copy.key) && !buckets_have_room(copy.to)) {
        struct object *part = new_part_for(runtime, &copy, buckets_grown_bytes(copy.to));
        if (!part)
            return GCVET_NO_MEMORY;
        buckets_rehash(copy.to, part);
        runtime_write(runtime, copy.to, &copy.to->buckets, value_of(part));
    }

    const struct entry *entry = buckets_find(copy.from, copy.key);
    if (entry && !has_lapsed(runtime, entry))
        copy_entry(runtime, copy.to, entry);
    else
        runtime_remove(runtime, gcvet_ref_at(copy.to), copy.key);
    return GCVET_OK;
}

static enum gcvet_status copy_all(struct runtime *runtime, struct copy copy)
{
    struct object *part = new_part_for(runtime, &copy, buckets_fitted_bytes(copy.from));
    if (!part)
        return GCVET_NO_MEMORY;

    for (struct entry *entry = NULL; (entry = buckets_next(copy.to, entry));) {
        entry_barrier(runtime, copy.to, *entry, absent);
        buckets_erase(copy.to, entry);
    }
    buckets_start(part);
    runtime_write(runtime, copy.to, &copy.to->buckets, value_of(part));
    for (struct entry *entry = NULL; (entry = buckets_next(copy.from, entry));) {
        if (!has_lapsed(runtime, entry))
            copy_entry(runtime, copy.to, entry);
    }
    return GCVET_OK;
}

enum gcvet_status runtime_copy_entries(void *gc, gcvet_ref to, gcvet_ref from, gcvet_value key)
{
    const struct copy copy = {object_at(to), object_at(from), key};
    return gcvet_is_nil(key) ? copy_all(gc, copy) : copy_one(gc, copy);
}
