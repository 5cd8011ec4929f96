/* Recipes for the size of one object, and for the size and state of the whole heap. */
#include "fuzz/generate/magnitude.h"
#include "fuzz/generate/recipes.h"

enum {
    WORD_BYTES = 8,
    LIKELY_OVERHEAD_BYTES = 32, /* a header and two slots */
    SIZES_PER_BATCH = 32,
    MOST_REUSING_SLOTS = 1 << 20,
    MOST_FILLER_OBJECTS = 1 << 14
};

static int64_t at_least(int64_t value, int64_t least)
{
    return value < least ? least : value;
}

static int64_t objects_in(int64_t bytes, int64_t payload_bytes)
{
    return at_least(bytes / (payload_bytes + LIKELY_OVERHEAD_BYTES), 1);
}

/* For many like objects, which may then fill a block exactly. */
static int64_t draw_payload(struct plan *plan, uint64_t plain, uint64_t most)
{
    const int64_t about = plan_draw(plan, plain, 8, most);
    if (plan_choose(plan, 2) == 0)
        return about;
    return (int64_t)magnitude_near_edge(&plan->random, (uint64_t)about, 1);
}

static void churn(struct plan *plan, int64_t count, int64_t slot_count, int64_t payload_bytes)
{
    ADD(plan, OP_CHURN, at_least(count, 1), slot_count, payload_bytes, 0, plan->as);
}

/* ---- One object ---- */

/* It has small neighbours and a dead twin. An object with no slots may go to another space. */
void build_payload(struct plan *plan, int64_t amount)
{
    const int64_t slot_count = 2 - (int64_t)plan_choose(plan, 3);
    plan->main_has_slots = slot_count == 2;
    plan_new(plan, SIDE, 2, 0);
    if (plan_choose(plan, 2) == 0)
        churn(plan, 1, slot_count, amount);
    plan_new(plan, MAIN, slot_count, amount);
    if (slot_count > 0)
        plan_attach(plan, MAIN, 0);
    plan_attach(plan, SIDE, 0);
    if (plan_choose(plan, 3) == 2) {
        plan_list(plan, OTHER, 1 + plan_choose(plan, 4), amount);
        plan_store(plan, SIDE, 1, OTHER);
    }
}

/* What it leaves behind is no reference, when its memory is used for slots. */
void reuse_payload(struct plan *plan, int64_t amount)
{
    const int64_t slot_count = amount / WORD_BYTES * plan_draw(plan, 16, 4, 32) / 16;
    if (plan_choose(plan, 2) == 1)
        return;
    ADD(plan, OP_DROP, MAIN);
    plan_collect(plan);
    plan_new_holder(plan, MAIN, slot_count < MOST_REUSING_SLOTS ? slot_count : MOST_REUSING_SLOTS);
}

static void attach_here_and_there(struct plan *plan, int64_t slot_count)
{
    plan_attach(plan, MAIN, slot_count - 1);
    for (uint32_t i = 0; i < 3; i++) {
        const int64_t part = plan->design.is_plain ? 7 * (i + 1) : plan_choose(plan, 32);
        plan_attach(plan, MAIN, (slot_count - 1) * part / 32);
    }
}

/* A marker that scans it in pieces must see a child that moves from one end to the other. */
static void swap_ends(struct plan *plan, int64_t slot_count)
{
    const int64_t units = plan_draw(plan, (uint64_t)slot_count / 8, 1, (uint64_t)slot_count);
    plan_repeat(plan, 9);
    plan_step(plan, (uint64_t)units);
    ADD(plan, OP_LOAD, ITEM, MAIN, 0);
    ADD(plan, OP_LOAD, OTHER, MAIN, slot_count - 1);
    plan_store(plan, MAIN, 0, OTHER);
    plan_store(plan, MAIN, slot_count - 1, ITEM);
    ADD(plan, OP_DROP, ITEM);
    ADD(plan, OP_DROP, OTHER);
    plan_end(plan);
}

/* It gets children while it is young, and again when it is old. */
void build_slots(struct plan *plan, int64_t amount)
{
    const int64_t slot_count = at_least(amount, 2);
    plan_new_holder(plan, MAIN, slot_count);
    attach_here_and_there(plan, slot_count);
    const uint32_t way = plan_choose(plan, 3);
    if (way == 2 && ALLOWS(plan, OP_STEP, 1)) {
        swap_ends(plan, slot_count);
    } else if (way == 0) {
        plan_minor(plan);
        plan_age(plan);
        attach_here_and_there(plan, slot_count);
    }
}

void build_resized(struct plan *plan, int64_t amount)
{
    const int64_t factor = plan_draw(plan, 4, 2, 1024);
    const bool is_old = plan_choose(plan, 2) == 0;
    const bool moves = ALLOWS(plan, OP_REALLOCATE, MAIN) &&
                       (plan_choose(plan, 2) == 1 || !ALLOWS(plan, OP_RESIZE, MAIN));
    const uint8_t op = moves ? OP_REALLOCATE : OP_RESIZE;
    plan_new_holder(plan, MAIN, 2);
    if (is_old)
        plan_age(plan);
    for (int64_t slot_count = 2; slot_count < amount;) {
        slot_count = slot_count * factor < amount ? slot_count * factor : amount;
        ADD(plan, op, MAIN, slot_count);
        plan_attach(plan, MAIN, slot_count - 1);
    }
    if (plan_choose(plan, 3) == 2)
        ADD(plan, op, MAIN, 2 + plan_draw(plan, 1, 1, (uint64_t)amount) / 2);
}

/* Young children reach an old array by one copy. */
void build_copied(struct plan *plan, int64_t amount)
{
    const int64_t offset = plan_choose(plan, 2) == 0 ? 0 : plan_draw(plan, 1, 1, 1024);
    plan_new_holder(plan, MAIN, amount + offset);
    if (plan_choose(plan, 4) < 3)
        plan_age(plan);
    plan_new_holder(plan, OTHER, amount);
    ADD(plan, OP_SPAWN, OTHER, amount, 1, 0, plan->as);
    if (plan_choose(plan, 2) == 1)
        plan_step(plan, (uint64_t)plan_draw(plan, 1, 1, 2 * (uint64_t)amount));
    ADD(plan, OP_BLIT, MAIN, offset, OTHER, 0, amount);
    if (plan_choose(plan, 3) == 2)
        ADD(plan, OP_BLIT, MAIN, 0, MAIN, offset, amount);
}

/* ---- Many sizes in one trace ---- */

struct sweep {
    int64_t first, last; /* the sizes go down */
    int64_t stride;
    bool is_of_slots;
};

static void add_of_size(struct plan *plan, const struct sweep *sweep, int64_t size, int64_t copies)
{
    if (sweep->is_of_slots) {
        plan_new_holder(plan, OTHER, size);
        plan_attach(plan, OTHER, size - 1);
        plan_push(plan, MAIN, OTHER, 0);
    } else {
        plan_list(plan, OTHER, copies, size);
        plan_push(plan, MAIN, OTHER, 1);
    }
}

/* Each batch lives through a collection, and the next one gets its memory. */
static void add_sweep(struct plan *plan, struct sweep sweep, int64_t copies)
{
    const int64_t last = at_least(sweep.last, sweep.is_of_slots ? 2 : 0);
    for (int64_t size = sweep.first, count = 0; size >= last; size -= sweep.stride, count++) {
        if (count % SIZES_PER_BATCH == 0) {
            plan_minor(plan);
            plan_collect(plan);
            plan_new(plan, MAIN, 2, 0);
        }
        add_of_size(plan, &sweep, size, copies);
    }
}

/* The object is round, or just over or under, with any header of a few words. */
static void sweep_edges(struct plan *plan, int64_t amount, bool is_of_slots)
{
    const int64_t word = is_of_slots ? 1 : WORD_BYTES;
    const int64_t stride = plan_choose(plan, 4) == 3 ? 1 : word;
    const int64_t depth = stride == word ? plan_draw(plan, 14, 6, 80) : 80;
    const int64_t copies = 1 + (plan_choose(plan, 3) + 1) % 3;
    const bool is_plain = plan->design.is_plain;
    const uint64_t power = UINT64_C(1) << bit_length((uint64_t)amount / 2);
    int64_t edge = (int64_t)(is_plain ? power : magnitude_round(&plan->random, (uint64_t)amount));
    /* A plain probe climbs by factors of eight, and passes over no power of two. */
    for (int left = is_plain ? 3 : 1; left > 0; left--, edge /= 2)
        add_sweep(plan,
                  (struct sweep){edge + 2 * stride, edge - depth * stride, stride, is_of_slots},
                  copies);
}

void build_payload_edges(struct plan *plan, int64_t amount)
{
    sweep_edges(plan, amount, false);
}

void build_slot_edges(struct plan *plan, int64_t amount)
{
    sweep_edges(plan, amount, true);
}

/* A threshold need not be round. */
void build_every_size(struct plan *plan, int64_t amount)
{
    const bool is_of_slots = plan_choose(plan, 3) == 2;
    const int64_t stride = is_of_slots ? 1 : WORD_BYTES;
    const int64_t first = is_of_slots ? amount / WORD_BYTES + 2 : amount;
    const int64_t count = plan_draw(plan, (uint64_t)(amount - amount / 8) / WORD_BYTES, 32, 512);
    const int64_t copies = 1 + (plan_choose(plan, 3) + 1) % 3;
    add_sweep(plan, (struct sweep){first, first - count * stride, stride, is_of_slots}, copies);
}

/* ---- The whole heap ---- */

/* Short lists hang from one another, so that it is neither deep nor wide. */
static void grow(struct plan *plan, enum plan_root root, int64_t count, int64_t payload_bytes)
{
    const int64_t length = count < 256 ? count : 256;
    plan_repeat(plan, (count + length / 2) / length);
    plan_list(plan, OTHER, length, payload_bytes);
    plan_push(plan, root, OTHER, 1);
    plan_end(plan);
}

void build_live_heap(struct plan *plan, int64_t amount)
{
    const int64_t size_count = 1 + plan_choose(plan, 4) / 3 * 2;
    plan_new(plan, MAIN, 2, 0);
    plan->main_has_slots = false;
    for (int64_t i = 0; i < size_count; i++) {
        const int64_t bytes = draw_payload(plan, 3000, 1 << 16);
        grow(plan, MAIN, objects_in(amount / size_count, bytes), bytes);
    }
}

/* Most collectors keep these apart from the others, and count them apart. */
void build_large_objects(struct plan *plan, int64_t amount)
{
    const int64_t bytes = plan_draw(plan, 40000, 1 << 12, 1 << 20);
    plan_list(plan, MAIN, objects_in(amount, bytes), bytes);
}

void build_full_heap(struct plan *plan, int64_t amount)
{
    const int64_t bytes = draw_payload(plan, 400, 1 << 13);
    plan_list(plan, MAIN, objects_in(amount, bytes), bytes);
}

/* Leaves one object alive in every few, all over so many bytes or as far as there is room. */
static void fragment(struct plan *plan, int64_t heap_bytes, int64_t payload_bytes, int64_t gap)
{
    plan_repeat(plan, at_least(objects_in(heap_bytes, payload_bytes) / (gap + 1), 1));
    plan_new(plan, ITEM, 2, payload_bytes);
    plan_push(plan, MAIN, ITEM, 0);
    plan_list(plan, OTHER, gap, payload_bytes);
    plan_push(plan, SIDE, OTHER, 1);
    plan_end(plan);
    ADD(plan, OP_DROP, OTHER);
    if (plan_choose(plan, 2) == 0)
        plan_collect(plan);
    ADD(plan, OP_DROP, SIDE);
}

void build_fragments(struct plan *plan, int64_t amount)
{
    const int64_t bytes = draw_payload(plan, 200, 1 << 12);
    fragment(plan, amount, bytes, plan_draw(plan, 3, 1, 64));
}

/* Some of the new objects fit in the holes, and some do not. */
void refill_fragments(struct plan *plan, int64_t amount)
{
    for (uint32_t i = 0; i < 3; i++) {
        const int64_t bytes = draw_payload(plan, UINT64_C(4000) >> (2 * i), 1 << 14);
        const int64_t count = objects_in(amount / 4, bytes);
        grow(plan, SIDE, count < 2 * (int64_t)plan->weight ? count : 2 * (int64_t)plan->weight,
             bytes);
    }
    plan_collect(plan);
}

void build_large_request(struct plan *plan, int64_t amount)
{
    const int64_t heap_bytes = amount / 8 * plan_draw(plan, 12, 2, 32);
    const int64_t bytes = draw_payload(plan, 200, 1 << 12);
    const int64_t gap = plan_draw(plan, 63, 1, 256);
    fragment(plan, heap_bytes, at_least(bytes, heap_bytes / MOST_FILLER_OBJECTS), gap);
    if (plan_choose(plan, 2) == 0)
        plan_collect(plan);
    plan->quantity_start = plan->trace->events.count;
    plan_new(plan, SIDE, 2, amount);
}

/* Each is too large for the holes that the earlier ones left, between objects that stay. */
void build_growing_buffer(struct plan *plan, int64_t amount)
{
    const int64_t growth_percent = plan_draw(plan, 20, 4, 100);
    const int64_t divisor = plan_draw(plan, 64, 4, 4096);
    const bool collects = plan_choose(plan, 2) == 0;
    plan_new(plan, MAIN, 2, 0);
    for (int64_t bytes = amount / 3 + 1; bytes <= amount;
         bytes += bytes * growth_percent / 100 + 1) {
        plan_new(plan, SIDE, 2, bytes);
        plan_new(plan, ITEM, 2, amount / divisor);
        plan_push(plan, MAIN, ITEM, 0);
        if (collects)
            plan_collect(plan);
    }
}

/* ---- The passing of time ---- */

void build_peak(struct plan *plan, int64_t amount)
{
    const int64_t bytes = plan_draw(plan, 3000, 32, 1 << 15);
    plan->main_has_slots = false;
    grow(plan, MAIN, objects_in(amount, bytes), bytes);
}

/* What suited the peak must not outlast it, and memory that was given back must be had again. */
void churn_after_peak(struct plan *plan, int64_t amount)
{
    const int64_t bytes = plan_draw(plan, 3000, 128, 1 << 12);
    ADD(plan, OP_DROP, MAIN);
    if (plan_choose(plan, 4) < 3)
        plan_collect(plan);
    churn(plan, objects_in(amount * plan_draw(plan, 3, 2, 8), bytes), 2, bytes);
    if (plan_choose(plan, 2) == 0) {
        grow(plan, MAIN, objects_in(amount, bytes), bytes);
        plan_collect(plan);
    }
}

/* Now and then one survives. */
void build_allocations(struct plan *plan, int64_t amount)
{
    const int64_t batch = plan_draw(plan, 1024, 4, 1 << 14);
    const int64_t bytes = plan->item_bytes;
    const int64_t slot_count = plan_choose(plan, 4);
    plan_repeat(plan, at_least(amount / batch, 1));
    churn(plan, (amount < batch ? amount : batch) - 1, slot_count, bytes);
    plan_new(plan, ITEM, 2, bytes);
    plan_push(plan, MAIN, ITEM, 0);
    plan_end(plan);
}

void build_allocated_bytes(struct plan *plan, int64_t amount)
{
    const int64_t bytes = draw_payload(plan, 40000, 1 << 20);
    plan_list(plan, MAIN, 4, 0);
    churn(plan, objects_in(amount, bytes), 2, bytes);
}

/* Each batch lives until the next is made, which may be long enough to grow old. */
void build_turnover(struct plan *plan, int64_t amount)
{
    const int64_t rounds = plan_draw(plan, 32, 4, 256);
    const int64_t bytes = plan_draw(plan, 100, 1, 1 << 12);
    plan_repeat(plan, rounds);
    plan_set(plan, SIDE, MAIN);
    plan_list(plan, MAIN, amount / rounds, bytes);
    plan_end(plan);
}
