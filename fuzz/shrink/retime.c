/* The passes that try at random, for traces in which timing matters. */
#include "fuzz/shrink/shrinker.h"

#include "oracle/trace/course.h"

enum {
    GOOD_ENOUGH_EVENTS = 6,
    MAX_SCENES = 1000,
    LONGEST_SCENE_EVENTS = 12,
    MAX_SCENE_OPERATIONS = 200,
    MAX_GAMBLES = 4000,
    MAX_GAMBLE_OPERATIONS = 1000000
};

static void perturb(struct shrinker *s, struct event *event)
{
    const struct event_spec *spec = event_spec(event->op);
    const size_t operand = random_below(&s->random, (uint32_t)event_operand_count(spec));
    if (!is_number(event, operand))
        return;
    const struct operand_spec *range = &spec->operands[operand];
    const int64_t old = event->operands[operand];
    const int64_t span = random_one_in(&s->random, 2) ? old - range->min + 4 : range->common * 4L;
    const int64_t value =
        range->min + random_below(&s->random, (uint32_t)min_u64((uint64_t)span * 2, 1 << 16));
    if (value <= range->max)
        event->operands[operand] = value;
}

static void perturb_setting(struct shrinker *s)
{
    const struct gcvet_collector *collector = &s->trials.subject->table;
    const struct gcvet_option *option =
        collector->options + random_below(&s->random, option_count(collector));
    const uint32_t count = word_count(option->fuzz);
    struct error ignored;
    if (count > 0)
        settings_put(&s->candidate.settings, option->name,
                     word_at(option->fuzz, random_below(&s->random, count)).text, 0, &ignored);
}

static uint64_t operation_count(const struct trace *trace)
{
    struct course course = {0};
    struct error ignored; /* attempt() refuses such a trace */
    for (size_t i = 0; i < trace->events.count; i++)
        course_add(&course, &trace->events.items[i], &ignored);
    return course.steps + course.ids;
}

/*
 * An event may matter only because it moves the collector on to the right moment. So remove some
 * at random, and change numbers elsewhere in the hope of making up for them.
 */
void gamble(struct shrinker *s)
{
    if (s->trials.aim && s->trials.aim->only_simplify)
        return;
    uint64_t operations = 0;
    for (int round = 0; round < MAX_GAMBLES && operations < MAX_GAMBLE_OPERATIONS; round++) {
        if (length_of(s) <= GOOD_ENOUGH_EVENTS)
            return;
        struct event *events = propose(s);
        struct trace *candidate = &s->candidate;
        for (uint32_t left = random_scale(&s->random, 2); left > 0; left--)
            remove_event(candidate, random_below(&s->random, (uint32_t)candidate->events.count));
        for (uint32_t left = random_scale(&s->random, 2); left > 0; left--)
            perturb(s, &events[random_below(&s->random, (uint32_t)candidate->events.count)]);
        if (option_count(&s->trials.subject->table) > 0 && random_one_in(&s->random, 8))
            perturb_setting(s);
        /* A tree grows so fast with its depth that one try could outlast all the others. */
        if (operation_count(candidate) > 4 * operation_count(s->best) + 1024)
            continue;
        operations += operation_count(candidate);
        if (attempt(s))
            return;
    }
}

/* Proposes some of the last events that use one root, with steps of random length among them. */
static void propose_scene(struct shrinker *s)
{
    const struct event *events = s->best->events.items;
    const size_t count = s->best->events.count;
    const size_t lead = count - min_u64(random_scale(&s->random, 4), count);
    const int32_t root = event_root(&events[lead], 0);
    size_t first = count;
    for (uint32_t left = random_between(&s->random, 2, 6); left > 0 && first > 0;)
        left -= uses_root(&events[--first], root);

    propose_without(s, 0, count);
    for (size_t i = first; i < count && root != NO_ROOT; i++) {
        if (!uses_root(&events[i], root) || random_one_in(&s->random, 4))
            continue;
        const struct event step = {.op = OP_STEP, .operands = {random_scale(&s->random, 5)}};
        ARRAY_PUSH(s->candidate.events, events[i]);
        ARRAY_PUSH(s->candidate.events, step);
    }
}

/*
 * Where allocation paces the collector, every event helps to set the moment, and none can go. So
 * start again from what happens to one object, and find the moment with explicit steps.
 */
void restage(struct shrinker *s)
{
    if (!(s->features & FEATURE_BIT(FEATURE_STEP)) ||
        (s->trials.aim && s->trials.aim->only_simplify))
        return;
    for (int round = 0; round < MAX_SCENES && length_of(s) > LONGEST_SCENE_EVENTS; round++) {
        propose_scene(s);
        for (uint32_t left = (uint32_t)round % 2 * option_count(&s->trials.subject->table);
             left > 0; left--)
            perturb_setting(s);
        if (s->candidate.events.count > 0 && operation_count(&s->candidate) < MAX_SCENE_OPERATIONS)
            attempt(s);
    }
}
