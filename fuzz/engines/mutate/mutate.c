#include "fuzz/engines/mutate/mutate.h"

#include "fuzz/kinds/kinds.h"

#include <stdlib.h>
#include <string.h>

struct record {
    uint8_t bytes[RECORD_BYTES];
};

struct records {
    uint32_t count;
    struct record items[MAX_INPUT_RECORDS];
};

struct breeder {
    struct portrait portrait;
    struct random random;
    uint8_t opcodes[OP_FIRST_TEXT_ONLY]; /* those that the collector may be given */
    uint32_t opcode_count;
    struct trace improvised;
    struct records child;
    struct records donor;
};

static uint32_t below(struct breeder *breeder, uint32_t bound)
{
    return random_below(&breeder->random, bound);
}

static bool allows(const struct breeder *breeder, const struct event *event)
{
    return !breeder->portrait.limits.without_event[event->op] &&
           !event_lacks(event, breeder->portrait.features);
}

/* ---- Records ---- */

static void load(struct records *records, struct bytes input)
{
    struct text binary = {0};
    if (input_from_text(&binary, input.start, input.length, NULL))
        input = (struct bytes){(const uint8_t *)binary.bytes, binary.length};
    records->count = (uint32_t)min_u64(input.length / RECORD_BYTES, MAX_INPUT_RECORDS);
    if (records->count > 0)
        memcpy(records->items, input.start, records->count * sizeof *records->items);
    text_free(&binary);
}

static struct bytes finish(const struct breeder *breeder, size_t max_bytes)
{
    const size_t count = min_u64(breeder->child.count, max_bytes / RECORD_BYTES);
    return (struct bytes){(const uint8_t *)breeder->child.items, count * RECORD_BYTES};
}

/* What does not fit is lost from the end. */
static void insert(struct records *records, uint32_t at, const struct record *items, uint32_t count)
{
    count = (uint32_t)min_u64(count, MAX_INPUT_RECORDS - at);
    const uint32_t moved = (uint32_t)min_u64(records->count - at, MAX_INPUT_RECORDS - at - count);
    memmove(records->items + at + count, records->items + at, moved * sizeof *items);
    memcpy(records->items + at, items, count * sizeof *items);
    records->count = at + count + moved;
}

struct span {
    uint32_t at;
    uint32_t count;
};

static struct span pick_span(struct breeder *breeder, const struct records *records, uint32_t bits)
{
    const uint32_t count = (uint32_t)min_u64(random_scale(&breeder->random, bits), records->count);
    return (struct span){below(breeder, records->count - count + 1), count};
}

static void erase(struct records *records, struct span span)
{
    records->count -= span.count;
    memmove(records->items + span.at, records->items + span.at + span.count,
            (records->count - span.at) * sizeof *records->items);
}

/* ---- Events ---- */

static uint32_t named_choices(const struct portrait *portrait, uint32_t op,
                              const struct operand_spec *spec)
{
    if (op == OP_MODE)
        return portrait->mode_count;
    if (strcmp(spec->name, "as") == 0)
        return portrait->representation_count;
    return strcmp(spec->name, "via") == 0 ? portrait->path_count : 0;
}

/* One that an event shortly before uses, so that it is likely to hold something. */
static int32_t root_near(struct breeder *breeder, uint32_t at)
{
    for (int tries = 0; tries < 4 && at > 0; tries++) {
        struct event event;
        const uint32_t back = (uint32_t)min_u64(random_scale(&breeder->random, 4), at);
        if (!event_decode(&event, breeder->child.items[at - back].bytes))
            continue;
        const int32_t root = event_root(&event, tries == 0 ? below(breeder, 3) : 0);
        if (root != NO_ROOT)
            return root;
    }
    return (int32_t)below(breeder, 8);
}

static int64_t other_number(struct breeder *breeder, const struct operand_spec *spec, int64_t old)
{
    const uint32_t choice = below(breeder, 16);
    int64_t number = spec->min + below(breeder, spec->common);
    if (choice == 0)
        number = spec->min + random_scale(&breeder->random, 12);
    else if (choice < 3)
        number = choice == 1 ? old * 2 : old / 2;
    else if (choice < 8)
        number = old + (int64_t)below(breeder, 5) - 2;
    return number < spec->min || number > spec->binary_max ? spec->min : number;
}

static void change_operand(struct breeder *breeder, struct event *event, size_t operand,
                           uint32_t at)
{
    const struct operand_spec *spec = &event_spec(event->op)->operands[operand];
    int64_t *value = &event->operands[operand];
    const uint32_t choices = named_choices(&breeder->portrait, event->op, spec);
    if (choices > 0)
        *value = below(breeder, choices);
    else if (spec->type == OPERAND_VALUE && below(breeder, 6) == 0)
        *value =
            below(breeder, 2) ? VALUE_OPERAND_NIL : value_operand_from_integer(below(breeder, 4));
    else if (spec->type == OPERAND_VALUE || spec->type == OPERAND_ROOT ||
             spec->type == OPERAND_TARGET)
        event_set_root(event, operand, root_near(breeder, at));
    else
        *value = other_number(breeder, spec, *value);
}

static struct record option_record(struct breeder *breeder, uint32_t option)
{
    struct record record;
    option_encode_pick(record.bytes, option,
                       below(breeder, breeder->portrait.fuzz_value_counts[option]));
    return record;
}

/* Starts the records afresh with a value for each option, and then a trace from the generator. */
static void improvise_into(struct breeder *breeder, struct records *records, bool with_options)
{
    records->count = 0;
    for (uint32_t i = 0; i < breeder->portrait.option_count && with_options; i++) {
        if (breeder->portrait.fuzz_value_counts[i] > 0)
            records->items[records->count++] = option_record(breeder, i);
    }
    kind_with(breeder->portrait.features)
        ->improvise(&breeder->improvised, &breeder->portrait, &breeder->random);
    for (size_t i = 0; i < breeder->improvised.events.count && records->count < MAX_INPUT_RECORDS;
         i++)
        event_encode(records->items[records->count++].bytes, &breeder->improvised.events.items[i]);
}

/* ---- Mutations ---- */

static void add_event(struct breeder *breeder)
{
    if (breeder->opcode_count == 0)
        return;
    const uint32_t at = below(breeder, breeder->child.count + 1);
    struct event event = event_make(breeder->opcodes[below(breeder, breeder->opcode_count)]);
    const struct event_spec *spec = event_spec(event.op);
    for (size_t i = 0; i < event_operand_count(spec); i++) {
        if (!spec->operands[i].optional || below(breeder, 2))
            change_operand(breeder, &event, i, at);
    }
    struct record record;
    event_encode(record.bytes, &event);
    if (allows(breeder, &event))
        insert(&breeder->child, at, &record, 1);
}

static void change_event(struct breeder *breeder)
{
    const uint32_t at = below(breeder, breeder->child.count);
    struct event event;
    if (breeder->child.count == 0 || !event_decode(&event, breeder->child.items[at].bytes))
        return;
    const size_t count = event_operand_count(event_spec(event.op));
    if (count > 0)
        change_operand(breeder, &event, below(breeder, (uint32_t)count), at);
    if (allows(breeder, &event))
        event_encode(breeder->child.items[at].bytes, &event);
}

static void change_option(struct breeder *breeder)
{
    if (breeder->portrait.option_count == 0)
        return;
    struct records *child = &breeder->child;
    const uint32_t option = below(breeder, breeder->portrait.option_count);
    for (uint32_t at = child->count; at-- > 0;) {
        if (record_sets_option(child->items[at].bytes, option))
            erase(child, (struct span){at, 1});
    }
    const struct record record = option_record(breeder, option);
    insert(child, 0, &record, 1);
}

static void remove_events(struct breeder *breeder)
{
    erase(&breeder->child, pick_span(breeder, &breeder->child, 6));
}

static struct span copy_to_donor(struct breeder *breeder)
{
    const struct span span = pick_span(breeder, &breeder->child, 3);
    breeder->donor.count = 0;
    insert(&breeder->donor, 0, breeder->child.items + span.at, span.count);
    return span;
}

static void repeat_events(struct breeder *breeder)
{
    const struct span span = copy_to_donor(breeder);
    for (uint32_t times = random_scale(&breeder->random, 3); times > 0; times--)
        insert(&breeder->child, span.at, breeder->donor.items, span.count);
}

static void move_events(struct breeder *breeder)
{
    erase(&breeder->child, copy_to_donor(breeder));
    insert(&breeder->child, below(breeder, breeder->child.count + 1), breeder->donor.items,
           breeder->donor.count);
}

static void graft_donor(struct breeder *breeder)
{
    const struct span span = pick_span(breeder, &breeder->donor, 7);
    insert(&breeder->child, below(breeder, breeder->child.count + 1),
           breeder->donor.items + span.at, span.count);
}

static void graft_new_events(struct breeder *breeder)
{
    improvise_into(breeder, &breeder->donor, false);
    graft_donor(breeder);
}

static void (*const mutations[])(struct breeder *) = {
    add_event,     add_event,     add_event,     change_event,  change_event, change_event,
    change_option, remove_events, remove_events, repeat_events, move_events,  graft_new_events,
};

/* A new trace has a mix of events that no small change to an old one would reach. */
enum {
    AFRESH_ONE_IN = 3
};

struct bytes breed_afresh(struct breeder *breeder, size_t max_bytes, uint64_t seed)
{
    breeder->random.state = mix64(seed);
    improvise_into(breeder, &breeder->child, true);
    return finish(breeder, max_bytes);
}

struct bytes breed_mutant(struct breeder *breeder, struct bytes parent, size_t max_bytes,
                          uint64_t seed)
{
    breeder->random.state = mix64(seed);
    load(&breeder->child, parent);
    if (breeder->child.count == 0 || random_one_in(&breeder->random, AFRESH_ONE_IN))
        return breed_afresh(breeder, max_bytes, random_next(&breeder->random));
    for (uint32_t left = random_scale(&breeder->random, 3); left > 0; left--)
        mutations[below(breeder, COUNT_OF(mutations))](breeder);
    return finish(breeder, max_bytes);
}

struct bytes breed_cross(struct breeder *breeder, struct bytes first, struct bytes second,
                         size_t max_bytes, uint64_t seed)
{
    breeder->random.state = mix64(seed);
    load(&breeder->child, first);
    load(&breeder->donor, second);
    if (below(breeder, 2)) {
        graft_donor(breeder);
    } else {
        const uint32_t from = below(breeder, breeder->donor.count + 1);
        breeder->child.count = below(breeder, breeder->child.count + 1);
        insert(&breeder->child, breeder->child.count, breeder->donor.items + from,
               breeder->donor.count - from);
    }
    return finish(breeder, max_bytes);
}

struct breeder *breeder_new(const struct portrait *portrait)
{
    struct breeder *breeder = must_calloc(1, sizeof *breeder);
    breeder->portrait = *portrait;
    for (uint32_t op = 0; op < OP_FIRST_TEXT_ONLY; op++) {
        const struct event_spec *spec = event_spec(op);
        if (spec->name && !portrait->limits.without_event[op] &&
            !(spec->needs & ~portrait->features))
            breeder->opcodes[breeder->opcode_count++] = (uint8_t)op;
    }
    return breeder;
}

void breeder_free(struct breeder *breeder)
{
    trace_free(&breeder->improvised);
    free(breeder);
}
