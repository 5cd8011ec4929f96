#include "fuzz/engines/mutate/breeder.h"

#include "fuzz/kinds/kinds.h"

#include <stdlib.h>
#include <string.h>

struct span pick_span(struct breeder *breeder, const struct genome *genome, uint32_t bits)
{
    const uint32_t count = (uint32_t)min_u64(random_scale(&breeder->random, bits), genome->count);
    return (struct span){below(breeder, genome->count - count + 1), count};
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
        const uint32_t back = (uint32_t)min_u64(random_scale(&breeder->random, 4), at);
        const int32_t root =
            event_root(&breeder->child.events[at - back], tries == 0 ? below(breeder, 3) : 0);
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
    const int64_t most = old > spec->binary_max ? spec->max : spec->binary_max;
    return number < spec->min || number > most ? spec->min : number;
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

struct event event_for(struct breeder *breeder, enum opcode op, uint32_t at)
{
    struct event event = event_make(op);
    const struct event_spec *spec = event_spec(op);
    for (size_t i = 0; i < event_operand_count(spec); i++) {
        if (!spec->operands[i].optional || below(breeder, 2))
            change_operand(breeder, &event, i, at);
    }
    return event;
}

static void pick_option(struct breeder *breeder, uint32_t option)
{
    const uint32_t count = breeder->portrait.fuzz_value_counts[option];
    if (count > 0)
        option_encode_pick(breeder->child.options[option], option, below(breeder, count));
}

/* Replaces the genome with a trace from the generator. */
static void improvise_into(struct breeder *breeder, struct genome *genome)
{
    breeder->kind->improvise(&breeder->improvised, &breeder->portrait, &breeder->random);
    genome_clear(genome);
    genome_insert(genome, 0, breeder->improvised.events.items, breeder->improvised.events.count);
}

/* ---- Mutations ---- */

static void add_event(struct breeder *breeder)
{
    if (breeder->opcode_count == 0)
        return;
    const uint32_t at = below(breeder, breeder->child.count + 1);
    const struct event event =
        event_for(breeder, breeder->opcodes[below(breeder, breeder->opcode_count)], at);
    if (!allows(breeder, &event))
        return;
    /* The events that come next become the body. */
    if (event.op == OP_BODY) {
        const uint32_t until = (uint32_t)min_u64(at + 1 + below(breeder, 4), breeder->child.count);
        genome_insert(&breeder->child, until, &(const struct event){.op = OP_END}, 1);
    }
    genome_insert(&breeder->child, at, &event, 1);
}

static void change_event(struct breeder *breeder)
{
    if (breeder->child.count == 0)
        return;
    const uint32_t at = below(breeder, breeder->child.count);
    struct event event = breeder->child.events[at];
    const size_t count = event_operand_count(event_spec(event.op));
    if (count > 0)
        change_operand(breeder, &event, below(breeder, (uint32_t)count), at);
    if (allows(breeder, &event))
        breeder->child.events[at] = event;
}

static void change_option(struct breeder *breeder)
{
    const uint32_t option = below(breeder, breeder->portrait.option_count);
    memset(breeder->child.options[option], 0, RECORD_BYTES);
    if (below(breeder, 4) > 0)
        pick_option(breeder, option);
}

static void remove_events(struct breeder *breeder)
{
    genome_erase(&breeder->child, pick_span(breeder, &breeder->child, 6));
}

static struct span copy_to_donor(struct breeder *breeder)
{
    const struct span span = pick_span(breeder, &breeder->child, 3);
    breeder->donor.count = 0;
    genome_insert(&breeder->donor, 0, breeder->child.events + span.at, span.count);
    return span;
}

static void repeat_events(struct breeder *breeder)
{
    const struct span span = copy_to_donor(breeder);
    for (uint32_t times = random_scale(&breeder->random, 3); times > 0; times--)
        genome_insert(&breeder->child, span.at, breeder->donor.events, span.count);
}

static void move_events(struct breeder *breeder)
{
    genome_erase(&breeder->child, copy_to_donor(breeder));
    genome_insert(&breeder->child, below(breeder, breeder->child.count + 1), breeder->donor.events,
                  breeder->donor.count);
}

static void graft_donor(struct breeder *breeder)
{
    const struct span span = pick_span(breeder, &breeder->donor, 7);
    genome_insert(&breeder->child, below(breeder, breeder->child.count + 1),
                  breeder->donor.events + span.at, span.count);
}

static void graft_new_events(struct breeder *breeder)
{
    improvise_into(breeder, &breeder->donor);
    graft_donor(breeder);
}

static void (*const mutations[])(struct breeder *) = {
    add_event,     add_event,     add_event,     change_event,  change_event, change_event,
    change_option, remove_events, remove_events, repeat_events, move_events,  graft_new_events,
};

static void mutate(struct breeder *breeder, uint32_t count)
{
    for (; count > 0; count--)
        mutations[below(breeder, COUNT_OF(mutations))](breeder);
}

static void cross(struct breeder *breeder)
{
    if (below(breeder, 2)) {
        graft_donor(breeder);
        return;
    }
    const uint32_t from = below(breeder, breeder->donor.count + 1);
    breeder->child.count = below(breeder, breeder->child.count + 1);
    genome_insert(&breeder->child, breeder->child.count, breeder->donor.events + from,
                  breeder->donor.count - from);
}

/* ---- Breeding ---- */

/* A new trace has a mix of events that no small change to an old one would reach. */
enum {
    AFRESH_ONE_IN = 3
};

static void start_afresh(struct breeder *breeder)
{
    improvise_into(breeder, &breeder->child);
    for (uint32_t i = 0; i < breeder->portrait.option_count; i++)
        pick_option(breeder, i);
}

static bool makes_large_inputs(const struct breeder *breeder)
{
    return input_may_be_large(breeder->kind, &breeder->portrait.limits);
}

/* Where no input may be large, a large one in the corpus is bred as a small one. */
static void read_parent(const struct breeder *breeder, struct genome *genome, struct bytes parent)
{
    genome_read(genome, parent);
    if (!makes_large_inputs(breeder))
        genome->effort = 0;
}

static bool takes_turn(struct breeder *breeder, enum account account)
{
    if (!makes_large_inputs(breeder) || !share_can_pay(&breeder->share, account))
        return false;
    breeder->share.payer = account;
    return true;
}

/* The child is a large parent. */
static bool vary_large(struct breeder *breeder)
{
    if (below(breeder, 3) == 0)
        return enlarge(breeder);
    mutate(breeder, random_scale(&breeder->random, 2));
    return settle_large(breeder, breeder->child.effort);
}

static struct bytes finish(struct breeder *breeder, size_t max_bytes)
{
    if (breeder->child.effort == 0)
        breeder->share.payer = ACCOUNT_SMALL;
    return (struct bytes){breeder->written, genome_write(&breeder->child, breeder->written,
                                                         min_u64(max_bytes, MAX_INPUT_BYTES))};
}

struct bytes breed_afresh(struct breeder *breeder, size_t max_bytes, uint64_t seed)
{
    breeder->random.state = mix64(seed);
    start_afresh(breeder);
    return finish(breeder, max_bytes);
}

struct bytes breed_mutant(struct breeder *breeder, struct bytes parent, size_t max_bytes,
                          uint64_t seed)
{
    struct genome *child = &breeder->child;
    breeder->random.state = mix64(seed);
    read_parent(breeder, child, parent);
    if (child->effort > 0 && takes_turn(breeder, ACCOUNT_KEPT_LARGE) && vary_large(breeder))
        return finish(breeder, max_bytes);
    if (child->effort > 0 || child->count == 0 || random_one_in(&breeder->random, AFRESH_ONE_IN))
        start_afresh(breeder);
    else
        mutate(breeder, random_scale(&breeder->random, 3));
    if (takes_turn(breeder, ACCOUNT_NEW_LARGE) && !enlarge(breeder))
        start_afresh(breeder);
    return finish(breeder, max_bytes);
}

struct bytes breed_cross(struct breeder *breeder, struct bytes first, struct bytes second,
                         size_t max_bytes, uint64_t seed)
{
    breeder->random.state = mix64(seed);
    read_parent(breeder, &breeder->child, first);
    read_parent(breeder, &breeder->donor, second);
    const uint64_t effort = max_u64(breeder->child.effort, breeder->donor.effort);
    cross(breeder);
    if (effort > 0 && !(takes_turn(breeder, ACCOUNT_KEPT_LARGE) && settle_large(breeder, effort)))
        start_afresh(breeder);
    return finish(breeder, max_bytes);
}

void breeder_note_time(struct breeder *breeder, double now)
{
    share_note_time(&breeder->share, now);
}

struct breeder *breeder_new(const struct portrait *portrait)
{
    struct breeder *breeder = must_calloc(1, sizeof *breeder);
    breeder->portrait = *portrait;
    breeder->kind = kind_with(portrait->features);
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
