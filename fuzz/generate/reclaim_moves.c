/* Which events a trace is made of. Each trace uses a few kinds, so that they meet often. */
#include "fuzz/generate/reclaim.h"

#include "oracle/reclaim/reclaim.h"

#include <string.h>

enum group {
    BLOCK = 1 << 0,
    HOLDERS = 1 << 1,
    JUGGLING = 1 << 2,
    SECTIONS = 1 << 3,
    STACK = 1 << 4,
    QUEUE = 1 << 5,
    LIST = 1 << 6,
    CLEANING = 1 << 7,
    EXITING = 1 << 8,
    REFUSING = 1 << 9,
    SCALE = 1 << 10,
    WORKLOADS = BLOCK | HOLDERS | STACK | QUEUE | LIST
};

static const struct move {
    enum opcode op;
    uint32_t groups; /* any of which brings it in */
    uint32_t weight;
} moves[RECLAIM_MOVE_COUNT] = {
    {OP_PUBLISH, BLOCK | HOLDERS | SECTIONS | SCALE, 16},
    {OP_RETIRE, BLOCK | HOLDERS, 2},
    {OP_READ, BLOCK, 12},
    {OP_PROTECT, HOLDERS | JUGGLING, 10},
    {OP_TRY_PROTECT, HOLDERS, 4},
    {OP_RESET, HOLDERS, 3},
    {OP_RELEASE, HOLDERS | JUGGLING, 5},
    {OP_MAKE, JUGGLING, 4},
    {OP_MOVE, JUGGLING, 3},
    {OP_SWAP, JUGGLING, 3},
    {OP_COPY, JUGGLING, 4},
    {OP_ENTER, SECTIONS, 6},
    {OP_LEAVE, SECTIONS, 12},
    {OP_PUSH, STACK, 10},
    {OP_POP, STACK, 10},
    {OP_ENQUEUE, QUEUE, 10},
    {OP_DEQUEUE, QUEUE, 10},
    {OP_INSERT, LIST, 8},
    {OP_ERASE, LIST, 6},
    {OP_CONTAINS, LIST, 10},
    {OP_CLEAN_UP, CLEANING, 6},
    {OP_EXIT, EXITING, 2},
    {OP_FAIL, REFUSING, 1},
    {OP_FLOOD, SCALE, 4},
    {OP_HOLD, SCALE, 3},
    {OP_HOARD, SCALE, 3},
    {OP_RELEASE_ALL, SCALE, 2},
};

static uint32_t choose_groups(struct random *random)
{
    uint32_t groups = 0;
    while (!(groups & WORKLOADS)) {
        const uint64_t bits = random_next(random);
        groups = (uint32_t)(bits & random_next(random)); /* each with a chance of one in four */
    }
    groups &= ~(uint32_t)REFUSING;
    groups |= random_one_in(random, 2) ? CLEANING : 0;
    groups |= random_one_in(random, 10) ? REFUSING : 0;
    return groups | (groups & JUGGLING ? HOLDERS : 0);
}

struct reclaim_mix reclaim_mix_choose(feature_set features, const struct limits *limits,
                                      struct random random)
{
    struct reclaim_mix mix = {.has_sections = features & FEATURE_BIT(FEATURE_SECTIONS)};
    mix.threads =
        random_one_in(&random, 8) ? random_scale(&random, 4) : random_between(&random, 2, 3);
    mix.domains = features & FEATURE_BIT(FEATURE_DOMAINS) && random_one_in(&random, 4)
                      ? random_between(&random, 2, MAX_DOMAINS)
                      : 1;
    mix.links = random_scale(&random, 2);
    mix.holders = random_scale(&random, random_one_in(&random, 8) ? 4 : 2);
    mix.keys = 1 + random_scale(&random, 3);
    if (features & FEATURE_BIT(FEATURE_CHAINS) && random_one_in(&random, 3))
        mix.max_chain = random_between(&random, 1, MAX_CHAIN);
    /* Thousands of holders cost as much as a hundred traces. */
    mix.scale_bits = random_one_in(&random, 16) ? 12 : 4;
    mix.scale_left = 2U << mix.scale_bits | 256;

    const uint32_t groups = choose_groups(&random);
    for (size_t i = 0; i < COUNT_OF(moves); i++) {
        const struct event event = event_make(moves[i].op);
        if ((moves[i].groups & groups) && !limits->without_event[event.op] &&
            !event_lacks(&event, features))
            mix.weights[i] = moves[i].weight * random_scale(&random, 2);
        mix.total_weight += mix.weights[i];
    }
    mix.random = random;
    return mix;
}

/* Tables and batches tend to hold a power of two, and to break when they are just full. */
static uint32_t choose_count(struct reclaim_mix *mix)
{
    struct random *random = &mix->random;
    if (random_one_in(random, 4))
        return (4U << random_below(random, 7)) + 1 - random_below(random, 4);
    return random_scale(random, mix->scale_bits);
}

/* The table of events names each operand for what it is. */
static int64_t choose_operand(struct reclaim_mix *mix, const struct operand_spec *spec)
{
    const struct {
        const char *name;
        uint32_t count;
    } ranges[] = {
        {"holder", mix->holders},      {"from", mix->holders},   {"with", mix->holders},
        {"link", mix->links},          {"domain", mix->domains}, {"key", mix->keys},
        {"chain", mix->max_chain + 1},
    };
    for (size_t i = 0; i < COUNT_OF(ranges); i++) {
        if (spec->name[0] == ranges[i].name[0] && strcmp(spec->name, ranges[i].name) == 0)
            return random_below(&mix->random, ranges[i].count);
    }
    const uint32_t count = (uint32_t)min_u64(choose_count(mix), mix->scale_left + 1);
    mix->scale_left -= count - 1;
    return count;
}

static void assign_bit(uint32_t *bits, uint32_t bit, bool value)
{
    *bits = value ? *bits | bit : *bits & ~bit;
}

/* Notes what the event will do. Returns false if it would be skipped, or do nothing. */
static bool foresee(struct reclaim_mix *mix, uint32_t thread, const struct event *event)
{
    __typeof__(mix->held[0]) *held = &mix->held[thread];
    const uint32_t first = (uint32_t)event->operands[OPERAND_FIRST] % 32;
    const uint32_t second = (uint32_t)event->operands[OPERAND_SECOND] % 32;
    const bool first_made = held->made_holders >> first & 1;
    const bool second_made = held->made_holders >> second & 1;
    switch (event->op) {
    case OP_MAKE:
    case OP_PROTECT:
    case OP_TRY_PROTECT:
    case OP_COPY:
    case OP_RELEASE:
        assign_bit(&held->made_holders, 1U << first, event->op != OP_RELEASE);
        return event->op != OP_RELEASE || first_made;
    case OP_RESET:
        return first_made;
    case OP_MOVE:
    case OP_SWAP:
        assign_bit(&held->made_holders, 1U << second, event->op == OP_SWAP && first_made);
        assign_bit(&held->made_holders, 1U << first, second_made);
        return true;
    case OP_ENTER:
        return ++held->depths[first] > 0;
    case OP_LEAVE:
        return held->depths[first] > 0 && held->depths[first]-- > 0;
    case OP_PUBLISH:
    case OP_RETIRE: {
        const bool filled = mix->filled_links[second] >> first & 1;
        assign_bit(&mix->filled_links[second], 1U << first, event->op == OP_PUBLISH);
        return event->op == OP_PUBLISH || filled;
    }
    case OP_HOLD:
    case OP_HOARD:
        held->has_bulk_holders = true;
        return true;
    case OP_EXIT:
        memset(held->depths, 0, sizeof held->depths);
        __attribute__((fallthrough));
    case OP_RELEASE_ALL:
        held->made_holders = 0;
        held->has_bulk_holders = false;
        return true;
    case OP_CLEAN_UP: {
        bool in_section = held->made_holders || held->has_bulk_holders;
        for (size_t i = 0; i < MAX_DOMAINS; i++)
            in_section |= held->depths[i] > 0;
        return !mix->has_sections || !in_section;
    }
    default:
        return true;
    }
}

static struct event draw(struct reclaim_mix *mix, uint32_t thread)
{
    size_t index = 0;
    for (uint32_t pick = random_below(&mix->random, mix->total_weight);
         pick >= mix->weights[index];)
        pick -= mix->weights[index++];
    struct event event = event_make(moves[index].op);
    if (event.op == OP_FAIL) {
        event.operands[0] = random_scale(&mix->random, 4);
        event.operands[1] = random_scale(&mix->random, 2);
        return event;
    }
    const struct event_spec *spec = event_spec(event.op);
    event.operands[OPERAND_THREAD] = thread;
    for (size_t i = OPERAND_FIRST; i < event_operand_count(spec); i++)
        event.operands[i] = choose_operand(mix, &spec->operands[i]);
    return event;
}

bool reclaim_mix_next(struct reclaim_mix *mix, uint32_t thread, struct event *event)
{
    for (int tries = 0; tries < 16 && mix->total_weight > 0; tries++) {
        *event = draw(mix, thread);
        if (foresee(mix, thread, event))
            return true;
    }
    return false;
}
