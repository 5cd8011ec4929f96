#include "fuzz/generate/probe.h"

#include "fuzz/generate/attempt.h"
#include "fuzz/generate/magnitude.h"
#include "fuzz/generate/recipes.h"

#define K UINT64_C(1024)
#define M (K * K)

enum {
    RUNG_FACTOR = 8,
    LEAST_AMOUNT = 16,
    /* A body of this weight is quick even if the collector takes time in its square. */
    FIRST_WEIGHT = 1024,
    USUAL_EFFORT_PER_WEIGHT = 8,
    MOST_EFFORT_PER_WEIGHT = 64,
    TRIES_AT_AN_EDGE = 8,
    ROOM_FACTOR = 16
};

static const struct grade {
    uint64_t weight; /* of the heaviest body; 0 where the recipe gives the amount */
    uint64_t effort; /* once so much is spent, no more work is done at an edge */
    uint64_t wait_bytes;
    double seconds; /* a trace that would take longer is not begun */
} grades[PROBE_GRADE_COUNT] = {
    [PROBE_LIGHT] = {16 * K, 256 * K, 2 * M, 0.5}, [PROBE_MIDDLING] = {128 * K, 2 * M, 16 * M, 1.5},
    [PROBE_HEAVY] = {1 * M, 8 * M, 96 * M, 4},     [PROBE_BRIEF] = {0, 2 * M, 6 * M, 3},
    [PROBE_UTMOST] = {0, 8 * M, 48 * M, 4},
};

struct probe {
    struct run *run;
    struct trace *trace;
    const struct limits *limits;
    const struct grade *grade;
    struct random random;
    struct design design;
    bool makes_room;

    uint64_t effort; /* so far */
    bool was_held_back;
    /* One of the places where the signs changed. */
    struct attempt below, above;
    uint32_t edge_count;
};

/* ---- Choosing amounts ---- */

static struct plan plan_of(struct probe *probe, uint64_t amount)
{
    probe->design.amount = amount;
    return plan_write(probe->trace, probe->run->collector, probe->limits, &probe->design);
}

/* Divides the amount until its body weighs no more than this. */
static uint64_t lighten(struct probe *probe, uint64_t amount, uint64_t divisor, uint64_t weight)
{
    while (amount / divisor >= LEAST_AMOUNT && plan_of(probe, amount).weight > weight)
        amount /= divisor;
    return amount;
}

static uint64_t roughly(struct probe *probe, uint64_t amount)
{
    if (probe->design.is_plain)
        return UINT64_C(1) << bit_length(amount / 2);
    if (random_one_in(&probe->random, 3))
        return amount;
    return magnitude_near_edge(&probe->random, amount, probe->design.recipe->unit_bytes);
}

/* The lighter grades cover the lower amounts, unless the whole range is light. */
static uint64_t draw_top(struct probe *probe, uint64_t weight, bool is_lightest)
{
    const uint64_t most = probe->design.recipe->most;
    const uint64_t high = lighten(probe, most, 2, weight);
    const uint64_t span = is_lightest || high == most ? 64 : RUNG_FACTOR;
    const uint64_t low = max_u64(high / span, LEAST_AMOUNT);
    return roughly(probe, magnitude_between(&probe->random, low, high));
}

/* ---- Trying one ---- */

static struct attempt try_amount(struct probe *probe, uint64_t amount)
{
    const struct plan plan = plan_of(probe, amount);
    const struct attempt attempt = attempt_run(probe->run, &plan, 2 * probe->grade->seconds);
    probe->effort += attempt.effort;
    return attempt;
}

static bool may_spend(const struct probe *probe)
{
    return probe->effort < probe->grade->effort;
}

static bool make_room(struct probe *probe)
{
    const struct room room = room_of(probe->run->collector);
    if (room.usual == 0)
        return false;
    const struct gcvet_option *option = &probe->run->collector->options[room.option];
    uint64_t *value = &probe->run->options[room.option];
    const uint64_t raised = min_u64(min_u64(saturating_product(*value, ROOM_FACTOR), room.most),
                                    probe->run->allowance.heap_bytes / 4 * 3);
    if (raised <= *value || limits_fix(probe->limits, option))
        return false;
    struct error error;
    *value = raised;
    return settings_put(&probe->trace->settings, option->name, option_text(option, raised).text, 0,
                        &error);
}

/* ---- Climbing ---- */

static double growth(double now, double before)
{
    const double ratio = before > 0 ? now / before : 0;
    const double square = RUNG_FACTOR * RUNG_FACTOR;
    return ratio < RUNG_FACTOR ? RUNG_FACTOR : ratio < square ? ratio : square;
}

/* A plain probe is the only one of its kind, so it tries its luck with the effort. */
static bool can_afford(const struct probe *probe, const struct attempt *last, double time_factor,
                       double effort_factor)
{
    return last->seconds * time_factor <= probe->grade->seconds &&
           (probe->design.is_plain ||
            (double)last->effort * effort_factor <= (double)probe->run->allowance.effort);
}

/* The next rung, or less if the last two say that it would cost too much. 0 if nothing more. */
static uint64_t next_amount(struct probe *probe, uint64_t top, const struct attempt *last,
                            const struct attempt *before)
{
    uint64_t next = top;
    while (next / RUNG_FACTOR > 2 * last->amount)
        next /= RUNG_FACTOR;
    next = next < top ? roughly(probe, next) : next;
    if (!can_afford(probe, last, growth(last->seconds, before->seconds),
                    growth((double)last->effort, (double)before->effort))) {
        next = can_afford(probe, last, 3, 3) ? min_u64(next, 2 * last->amount) : 0;
        probe->was_held_back |= next == 0;
    }
    if (last->heap_bytes > 2 * before->heap_bytes) {
        const double room = 0.8 * (double)probe->run->allowance.heap_bytes;
        next = min_u64(next, (uint64_t)((double)last->amount * room / (double)last->heap_bytes));
    }
    return next > last->amount + last->amount / 4 || next == top ? next : 0;
}

static bool look_alike(const struct signs *a, const struct signs *b)
{
    return a->was_refused == b->was_refused && a->has_moved == b->has_moved &&
           a->generation == b->generation && a->collections == b->collections &&
           a->has_worked == b->has_worked;
}

/* Each edge is as likely to be kept as any other, and a refusal is likelier. */
static void note_edge(struct probe *probe, const struct attempt *below, const struct attempt *above)
{
    const bool is_refusal = above->signs.was_refused;
    if (below->amount == 0 || look_alike(&below->signs, &above->signs) ||
        (probe->design.is_plain && !is_refusal))
        return;
    if (random_one_in(&probe->random, ++probe->edge_count) ||
        (is_refusal && random_one_in(&probe->random, 2))) {
        probe->below = *below;
        probe->above = *above;
    }
}

/* Returns false if the probe is over. */
static bool climb(struct probe *probe, uint64_t top)
{
    struct attempt before = {0};
    uint64_t amount =
        roughly(probe, lighten(probe, max_u64(top / RUNG_FACTOR, 1), RUNG_FACTOR, FIRST_WEIGHT));
    while (amount > 0) {
        struct attempt last = try_amount(probe, amount);
        if (last.has_ended && last.lacked_memory && probe->makes_room && make_room(probe)) {
            last = try_amount(probe, amount);
            /* A collector may be unable to start with all that its option allows. */
            probe->run->outcome->create_failed = false;
            probe->edge_count = 0;
            if (!last.signs.was_refused)
                before.signs = last.signs;
        }
        if (!last.has_ended) {
            probe->was_held_back |= last.was_too_slow;
            return false;
        }
        note_edge(probe, &before, &last);
        if (last.signs.was_refused || amount >= top)
            break;
        amount = next_amount(probe, top, &last, &before);
        before = last;
    }
    return true;
}

/* ---- At an edge ---- */

static bool bisect(struct probe *probe)
{
    struct attempt *below = &probe->below;
    struct attempt *above = &probe->above;
    const bool is_refusal = above->signs.was_refused;
    while (above->amount - below->amount > 1 && may_spend(probe)) {
        const struct attempt middle =
            try_amount(probe, below->amount + (above->amount - below->amount) / 2);
        if (!middle.has_ended)
            return false;
        const bool is_below =
            is_refusal ? !middle.signs.was_refused : look_alike(&middle.signs, &below->signs);
        *(is_below ? below : above) = middle;
    }
    return true;
}

/* On the edge, or a little to either side, and each time with another tail. */
static void work_at_edge(struct probe *probe)
{
    struct random *random = &probe->random;
    for (uint32_t i = 0; i < TRIES_AT_AN_EDGE && may_spend(probe); i++) {
        const uint64_t edge = probe->below.amount;
        const uint64_t distance = i < 2 ? 0 : magnitude_between(random, 1, edge / 8);
        const bool goes_above = i % 2 == 1 && (i < 2 || !probe->above.signs.was_refused);
        probe->design.tail_seed = random_next(random);
        if (!try_amount(probe, goes_above ? probe->above.amount + distance : edge - distance)
                 .has_ended)
            return;
    }
}

/* ---- The whole ---- */

static struct design draw_design(struct random *random, uint64_t row, uint64_t wait_bytes)
{
    const uint64_t body_seed = random_next(random);
    return (struct design){.recipe = &recipes[row % RECIPE_COUNT],
                           .body_seed = body_seed,
                           .tail_seed = random_next(random),
                           .wait_bytes = wait_bytes};
}

/* The values that an author offers for fuzzing are small, which suits small traces. */
static enum variety draw_variety(struct random *random)
{
    static const enum variety varieties[] = {VARY_NOTHING, VARY_NOTHING, VARY_ALL_BUT_SIZES,
                                             VARY_ALL};
    return varieties[random_below(random, COUNT_OF(varieties))];
}

/* Returns the amount to climb to, or 0 if there is none. */
static uint64_t prepare(struct probe *probe, const struct probe_order *order)
{
    const struct grade *grade = probe->grade;
    const bool is_plain = grade->weight == 0;
    const uint64_t heap_bytes = limits_heap_bytes(probe->limits);
    probe->design =
        draw_design(&probe->random, order->number + (is_plain ? 0 : mix64(order->seed) / 2),
                    min_u64(grade->wait_bytes, heap_bytes / 8));
    probe->design.is_plain = is_plain;
    const struct recipe *recipe = probe->design.recipe;
    probe->makes_room =
        recipe->trait != SEEKS_REFUSAL && (is_plain || random_one_in(&probe->random, 2));
    draw_settings(probe->run, probe->trace, probe->limits, &probe->random,
                  is_plain ? VARY_NOTHING : draw_variety(&probe->random));

    uint64_t top = order->grade == PROBE_BRIEF ? recipe->brief : recipe->most;
    if (!is_plain)
        top = draw_top(probe, grade->weight, order->grade == PROBE_LIGHT);
    if (top == 0)
        return 0;
    const struct plan plan = plan_of(probe, top);
    probe->run->allowance = (struct allowance){
        .effort = max_u64(plan.weight, grade->weight) * MOST_EFFORT_PER_WEIGHT + grade->effort,
        .heap_bytes = heap_bytes};
    return plan.is_possible ? top : 0;
}

void probe_heap(struct run *run, struct trace *trace, const struct limits *limits,
                const struct probe_order *order)
{
    const uint64_t seed = grades[order->grade].weight == 0 ? 0 : order->seed;
    struct probe probe = {
        .run = run,
        .trace = trace,
        .limits = limits,
        .grade = &grades[order->grade],
        .random = {mix64(mix64(seed) + order->number * PROBE_GRADE_COUNT + order->grade)}};
    const uint64_t top = prepare(&probe, order);
    if (top == 0)
        return;
    run->outcome->tally.probes++;
    if (climb(&probe, top) && probe.edge_count > 0 && bisect(&probe) && !probe.design.is_plain)
        work_at_edge(&probe);
    run->outcome->tally.slow_probes += probe.was_held_back && probe.design.is_plain;
    run->outcome->cut_short = false;
}

void probe_sketch(struct trace *trace, const struct gcvet_collector *collector,
                  const struct limits *limits, struct random *random, uint64_t effort)
{
    const uint64_t weight = min_u64(effort / USUAL_EFFORT_PER_WEIGHT,
                                    limits_heap_bytes(limits) / (4 * gcvet_charge(2, 0, 0)));
    struct run run = {.collector = collector};
    struct probe probe = {
        .run = &run, .trace = trace, .limits = limits, .random = {random_next(random)}};
    const uint64_t first_row = random_below(random, RECIPE_COUNT);
    for (uint64_t i = 0; i < RECIPE_COUNT; i++) {
        probe.design = draw_design(random, first_row + i, weight * gcvet_charge(0, 0, 0));
        if (plan_of(&probe, draw_top(&probe, weight, false)).is_possible)
            return;
    }
    trace->events.count = 0;
}
