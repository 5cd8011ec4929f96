/*
 * Making an input large. A budget is drawn, and one quantity is pushed as far as that pays for, so
 * that the input stays cheap however far the quantity goes.
 */
#include "fuzz/engines/mutate/breeder.h"
#include "fuzz/generate/magnitude.h"

#include <string.h>

enum {
    LEAST_BUDGET = 1 << 12,
    MAX_WEIGHT = MAX_LARGE_EFFORT / EFFORT_PER_WEIGHT,
    MAX_WEIGHT_WITH_SMALL_NUMBERS = 1 << 14,
    SLOT_BYTES = 8,
    SLOTS_PER_WEIGHT = 16,
    ROOM_BYTES_PER_WEIGHT = 1024, /* four times what a weight of payload takes */
    TRIES = 16
};

/* A weight to add. Each doubling is a little over half as likely, so each gets similar time. */
static uint64_t draw_budget(struct breeder *breeder)
{
    uint64_t budget = LEAST_BUDGET;
    while (budget < MAX_WEIGHT && below(breeder, 8) < 5)
        budget *= 2;
    return budget;
}

/* ---- Pushing one number ---- */

/* The most, to within an eighth, that `*number` in the child can be without passing a weight. */
static uint64_t affordable(const struct genome *child, int64_t *number, uint64_t high,
                           uint64_t max_weight)
{
    uint64_t low = 1;
    while (high > low + low / 8) {
        const uint32_t bits = (bit_length(low) + bit_length(high)) / 2;
        const uint64_t middle = high / low > 4 ? UINT64_C(1) << (bits - 1) : (low + high + 1) / 2;
        *number = (int64_t)middle;
        if (genome_weight(child) <= max_weight)
            low = middle;
        else
            high = middle - 1;
    }
    return low;
}

static uint32_t unit_bytes_of(const struct event *event, size_t operand)
{
    const char *name = event_spec(event->op)->operands[operand].name;
    return strcmp(name, "slots") == 0 || event_resizes(event) ? SLOT_BYTES : 1;
}

/* Half of the numbers are near the most that the budget pays for, and half are near an edge. */
static int64_t push(struct breeder *breeder, uint32_t at, size_t operand, uint64_t budget)
{
    struct event *event = &breeder->child.events[at];
    const uint64_t limit = (uint64_t)event_spec(event->op)->operands[operand].max;
    int64_t *number = &event->operands[operand];
    *number = 1;
    const uint64_t max_weight =
        min_u64(saturating_sum(genome_weight(&breeder->child), budget), MAX_WEIGHT);
    const uint64_t most = affordable(&breeder->child, number, limit, max_weight);
    uint64_t drawn = magnitude_between(&breeder->random,
                                       below(breeder, 2) ? most / 2 + 1 : min_u64(most, 8), most);
    if (below(breeder, 2) && event->op != OP_TREE)
        drawn = magnitude_near_edge(&breeder->random, drawn, unit_bytes_of(event, operand));
    return *number = (int64_t)min_u64(drawn, limit);
}

/* Whether it is a size or a count, which adds to the weight. */
static bool is_quantity(const struct event *event, size_t operand)
{
    const struct operand_spec *spec = &event_spec(event->op)->operands[operand];
    if (spec->type != OPERAND_NUMBER)
        return false;
    struct event most = event_make(event->op);
    const uint64_t least_weight = event_weight(&most);
    most.operands[operand] = spec->max;
    return event->op == OP_REPEAT || event_resizes(event) || event_weight(&most) > least_weight;
}

/* ---- The ways of making the child large. Each fails if it finds no place. ---- */

static bool add(struct breeder *breeder, uint32_t at, struct event event)
{
    const bool fits = breeder->child.count < MAX_INPUT_RECORDS && allows(breeder, &event);
    if (fits)
        genome_insert(&breeder->child, at, &event, 1);
    return fits;
}

static void maybe_collect(struct breeder *breeder, uint32_t at)
{
    if (below(breeder, 2))
        add(breeder, at, event_for(breeder, OP_COLLECT, at));
}

static bool push_any(struct breeder *breeder, uint64_t budget)
{
    for (int tries = 0; tries < TRIES && breeder->child.count > 0; tries++) {
        const uint32_t at = below(breeder, breeder->child.count);
        const size_t operand = below(breeder, MAX_OPERANDS);
        if (is_quantity(&breeder->child.events[at], operand))
            return push(breeder, at, operand, budget) > 0;
    }
    return false;
}

/* An event that makes many objects, with their number pushed. */
static bool add_many(struct breeder *breeder, uint64_t budget)
{
    static const struct {
        enum opcode op;
        size_t operand;
    } makers[] = {{OP_LIST, 1}, {OP_TREE, 1}, {OP_CHURN, 0}, {OP_ROOTS, 0}};
    const uint32_t maker = below(breeder, COUNT_OF(makers));
    const uint32_t at = below(breeder, breeder->child.count + 1);
    if (!add(breeder, at, event_for(breeder, makers[maker].op, at)))
        return false;
    maybe_collect(breeder, at + 1);
    return push(breeder, at, makers[maker].operand, budget) > 0;
}

/* Has the later events use the last slots of the root's object, in place of its first. */
static void use_far_slots(struct genome *child, uint32_t from, int32_t root, int64_t slot_count)
{
    for (struct event *event = child->events + from; event < child->events + child->count;
         event++) {
        const struct operand_spec *specs = event_spec(event->op)->operands;
        for (size_t i = 1; i < MAX_OPERANDS; i++) {
            if (specs[i].type == OPERAND_SLOT && event_root(event, i - 1) == root &&
                event->operands[i] < slot_count)
                event->operands[i] = slot_count - 1 - event->operands[i];
        }
        if (specs[0].type == OPERAND_TARGET && event_root(event, 0) == root)
            return;
    }
}

/* Slots test little while they are nil, so a widened object is filled, or used at its far end. */
static bool widen(struct breeder *breeder, uint64_t budget)
{
    struct genome *child = &breeder->child;
    uint32_t at = below(breeder, child->count);
    while (at < child->count && child->events[at].op != OP_NEW)
        at++;
    if (at == child->count)
        return false;
    const int32_t root = event_root(&child->events[at], 0);
    if (below(breeder, 3) == 0) {
        use_far_slots(child, at + 1, root, push(breeder, at, 1, budget));
        return true;
    }
    struct event filler = event_for(breeder, below(breeder, 2) ? OP_SPAWN : OP_FILL, at);
    event_set_root(&filler, 0, root);
    if (!add(breeder, at + 1, filler))
        return false;
    /* A slot that is filled costs as much as an object, which an empty one does not. */
    const uint64_t slot_weight =
        filler.op == OP_SPAWN ? event_weight(&filler) / (uint64_t)filler.operands[1] : 1;
    const int64_t slot_count = push(breeder, at, 1, budget / SLOTS_PER_WEIGHT / slot_weight);
    if (filler.op == OP_SPAWN)
        child->events[at + 1].operands[1] = slot_count;
    maybe_collect(breeder, at + 2);
    maybe_collect(breeder, at + 1); /* so that the holder may be old */
    return true;
}

static bool wrap_in_block(struct breeder *breeder, uint64_t budget)
{
    const struct span span = pick_span(breeder, &breeder->child, 4);
    if (span.count == 0 || breeder->child.count + 2 > MAX_INPUT_RECORDS)
        return false;
    add(breeder, span.at + span.count, event_make(OP_END));
    add(breeder, span.at, event_make(OP_REPEAT));
    maybe_collect(breeder, span.at + span.count + 2);
    return push(breeder, span.at, 0, budget) > 0;
}

static bool (*const ways[])(struct breeder *, uint64_t) = {push_any, add_many, widen,
                                                           wrap_in_block};

/* ---- The whole child ---- */

/* The values that are offered for fuzzing mostly give a tiny heap, or a collection at every turn.
 */
static void relax_options(struct breeder *breeder)
{
    const uint32_t kept_one_in = below(breeder, 2) ? 4 : 0;
    for (uint32_t i = 0; i < breeder->portrait.option_count; i++) {
        if (kept_one_in == 0 || !random_one_in(&breeder->random, kept_one_in))
            memset(breeder->child.options[i], 0, RECORD_BYTES);
    }
}

/* A collector that refuses early shows only how it refuses, so most children get a heap that fits.
 */
static void make_room(struct breeder *breeder)
{
    const struct room *room = &breeder->portrait.room;
    const uint64_t ample =
        saturating_product(genome_weight(&breeder->child), ROOM_BYTES_PER_WEIGHT);
    const uint64_t most =
        min_u64(min_u64(ample, room->most), limits_heap_bytes(&breeder->portrait.limits) / 2);
    if (room->usual == 0 || most <= room->usual || below(breeder, 4) == 0)
        return;
    const uint64_t wanted =
        below(breeder, 2) ? most : magnitude_between(&breeder->random, room->usual, most);
    const uint64_t multiple = UINT64_C(1) << bit_length(wanted / room->usual / 2);
    option_encode_value(breeder->child.options[room->option], room->option, multiple * room->usual);
}

/* Replaces the child's events with a trace that the generator has planned. */
static bool improvise(struct breeder *breeder, uint64_t budget)
{
    const struct trace *trace = &breeder->improvised;
    breeder->kind->improvise_large(&breeder->improvised, &breeder->portrait, &breeder->random,
                                   budget * EFFORT_PER_WEIGHT / 2);
    breeder->child.count = 0;
    genome_insert(&breeder->child, 0, trace->events.items, trace->events.count);
    return trace->events.count > 0;
}

static bool push_somehow(struct breeder *breeder, uint64_t budget)
{
    for (int tries = 0; tries < TRIES; tries++) {
        if (ways[below(breeder, COUNT_OF(ways))](breeder, budget))
            return true;
    }
    return false;
}

/* With a tiny mark stack, say, one collection of a large heap could pass the engine's time limit.
 */
static void forget_small_numbers(struct breeder *breeder)
{
    for (uint32_t i = 0; i < breeder->portrait.option_count; i++) {
        uint8_t *record = breeder->child.options[i];
        if (record_opcode(record) == OP_OPTION && !breeder->portrait.has_choices[i])
            memset(record, 0, RECORD_BYTES);
    }
}

bool settle_large(struct breeder *breeder, uint64_t least)
{
    const uint64_t weight = genome_weight(&breeder->child);
    if (weight > MAX_WEIGHT_WITH_SMALL_NUMBERS)
        forget_small_numbers(breeder);
    breeder->child.effort =
        min_u64(max_u64(least, saturating_product(weight, EFFORT_PER_WEIGHT)), MAX_LARGE_EFFORT);
    /* A number that is moved to an edge may be half as much again as its budget paid for. */
    return weight <= UINT64_C(2) * MAX_WEIGHT;
}

bool enlarge(struct breeder *breeder)
{
    const uint64_t budget = draw_budget(breeder);
    const uint64_t effort = breeder->child.effort;
    if (effort == 0)
        relax_options(breeder);
    if (!(effort == 0 && below(breeder, 2) ? improvise : push_somehow)(breeder, budget))
        return false;
    make_room(breeder);
    return settle_large(breeder, max_u64(effort, budget * EFFORT_PER_WEIGHT));
}
