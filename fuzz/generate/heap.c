#include "fuzz/generate/heap.h"

#include "fuzz/generate/magnitude.h"
#include "fuzz/generate/sketch.h"
#include "oracle/heap/table.h"

enum {
    LEAST_HUGE_BYTES = 8 << 10,
    MOST_HUGE_BYTES = 2 << 20,
    HUGE_BYTES_PER_EFFORT = 16 /* which lets a trace make a few, and check them a few times */
};

/* Each size of trace is rarer by about as much as it is dearer, so all get a share of the time. */
static const struct size_class {
    uint32_t chances; /* in 1024 */
    uint32_t max_events;
    uint32_t scale_bits;
    uint64_t max_effort;
} size_classes[] = {
    {700, 96, 4, 5000},
    {280, 400, 7, 20000},
    {40, 2000, 10, 150000},
    {4, 8000, 15, 1500000},
};

/* A remote subject ends each trace with full collections, which a short one would not repay. */
static const struct size_class remote_size_classes[] = {
    {800, 320, 4, 16000},
    {208, 1000, 7, 60000},
    {16, 3000, 10, 300000},
};

static bool is_finished(const struct generator *g)
{
    return run_failed(g->run) || g->run->outcome->cut_short ||
           g->trace->events.count >= g->max_events || heap_effort(g->runner) >= g->max_effort;
}

/* Operands that need a capability of their own come from menus, or are chosen with it in mind. */
static void find_allowed_events(struct generator *g)
{
    for (uint32_t op = 0; op < OP_FIRST_TEXT_ONLY; op++) {
        const struct event_spec *spec = event_spec(op);
        g->allowed[op] = !g->limits->without_event[op] && !(spec->needs & ~g->features) &&
                         (!spec->needs_any || (spec->needs_any & g->features));
    }
    g->allowed[OP_WEAK] &= g->weak_kinds.count > 0;
    g->allowed[OP_TABLE] &= g->table_kinds.count > 0;
    g->allowed[OP_MODE] &= g->modes.count > 0;
    g->allowed[OP_ROOTS] &= g->model->root_limit > ROOT_UNNAMED;
}

static bool run_event(struct generator *g, const struct event *wanted)
{
    struct event event = *wanted;
    if (is_finished(g) || !g->allowed[event.op] ||
        (g->limits->has_operands_left_out && !limits_conform(g->limits, g->features, &event)))
        return false;
    if (g->run->remote && !distant_fit(g, &event))
        return true;
    struct trace *trace = g->trace;
    const struct tally *tally = &g->run->outcome->tally;
    const uint64_t skipped = tally->skipped;
    trace_append(trace, event);
    if (g->sketch) {
        sketch_follow(g->sketch, &event);
        return true;
    }
    heap_apply(g->runner, &trace->events.items[trace->events.count - 1]);
    g->refused = tally->skipped != skipped;
    /* A runtime may offer one of these for few of its objects, which should not waste the trace. */
    if (g->refused && !g->run->remote && event.op > OP_ROOTS && event.op < OP_SCHEDULE &&
        random_one_in(&g->random, 2))
        g->allowed[event.op] = false;
    return !g->refused;
}

uint32_t generator_scale(struct generator *g)
{
    const uint32_t count = (uint32_t)min_u64(random_scale(&g->random, g->scale_bits), g->scale_cap);
    if (count == g->scale_cap)
        g->scale_cap *= 3;
    return count;
}

void generator_give_turn(struct generator *g)
{
    struct random *random = &g->random;
    const bool can_step = g->allowed[OP_STEP];
    const bool can_minor = g->allowed[OP_COLLECT] && (g->features & FEATURE_BIT(FEATURE_MINOR));
    const bool unusual = random_one_in(random, 8);
    if ((!can_step && !can_minor) || (unusual && random_one_in(random, 3))) {
        const int64_t count = random_scale(random, 3);
        const int64_t as = menu_pick(g, &g->representations);
        run_event(g, &(struct event){.op = OP_CHURN, .operands = {count, 2, 0, 0, as}});
    } else if (can_minor && (!can_step || g->prefers_minor != unusual)) {
        run_event(g, &(struct event){.op = OP_COLLECT, .operands = {COLLECT_MINOR}});
    } else {
        const int64_t units = random_scale(random, g->step_bits);
        run_event(g, &(struct event){.op = OP_STEP, .operands = {units}});
    }
}

static bool may_ask_for_memory(uint8_t op)
{
    return op != OP_LOAD && op != OP_SET && op != OP_DROP && op != OP_DEREF && op != OP_GET &&
           op != OP_FAIL && op != OP_NEXT && op != OP_RAISE;
}

static bool now_and_then(struct generator *g, uint32_t one_in)
{
    return one_in > 0 && random_one_in(&g->random, one_in);
}

void generator_emit(struct generator *g, const struct event *event)
{
    struct random *random = &g->random;
    if (g->stumbled)
        return;
    if (now_and_then(g, g->interrupt_one_in))
        generator_give_turn(g);
    if (may_ask_for_memory(event->op) && now_and_then(g, g->fail_one_in)) {
        /* One failure makes a collection inside this very operation; more make it give up. */
        const int64_t request = random_scale(random, 2);
        const int64_t times = random_one_in(random, 8) ? random_between(random, 2, 4) : 1;
        run_event(g, &(struct event){.op = OP_FAIL, .operands = {request, times}});
    }
    if (now_and_then(g, g->schedule_one_in)) {
        /* The collector's thread runs now, or cuts in between this event's atomic operations. */
        const int64_t steps = random_scale(random, g->schedule_bits);
        const int64_t after = random_one_in(random, 2) ? 0 : random_scale(random, 3);
        const int64_t thread = random_one_in(random, 2) ? 0 : random_below(random, 8);
        run_event(g, &(struct event){.op = OP_SCHEDULE, .operands = {steps, after, thread}});
    }
    g->stumbled = !run_event(g, event);
}

struct menu menu_draw(struct random *random, uint32_t count, const bool *without, bool never_empty)
{
    uint8_t allowed[UINT8_MAX + 1];
    uint32_t allowed_count = 0;
    for (uint32_t i = 0; i < count && i < COUNT_OF(allowed); i++) {
        if (!without[i])
            allowed[allowed_count++] = (uint8_t)i;
    }
    struct menu menu = {.count = never_empty};
    if (allowed_count > 0)
        menu.count = random_scale(random, 4);
    for (uint32_t i = 0; i < menu.count && allowed_count > 0; i++)
        menu.items[i] = allowed[random_below(random, allowed_count)];
    return menu;
}

static struct menu draw_kinds(struct generator *g, enum feature first, uint32_t count)
{
    bool without[4] = {false};
    for (uint32_t i = 0; i < count; i++)
        without[i] = !(g->features & FEATURE_BIT(first + i));
    return menu_draw(&g->random, count, without, false);
}

static void draw_size(struct generator *g)
{
    struct random *random = &g->random;
    const struct size_class *const first = g->run->remote ? remote_size_classes : size_classes;
    const struct size_class *size = first;
    for (uint32_t pick = random_below(random, 1024); pick >= size->chances; size++)
        pick -= size->chances;
    g->max_events = random_between(random, size->max_events / 4, size->max_events);
    g->max_effort = size->max_effort;
    g->scale_bits = size->scale_bits;
    g->scale_cap = 32;
    g->root_count = random_between(random, 2, 8);
    if (size != first && random_one_in(random, 8))
        g->root_count = random_between(random, 9, MAX_ROOTS - 2 * SPARE_ROOTS);
}

static uint32_t draw_rate(struct random *random, uint32_t used_one_in, uint32_t least)
{
    return random_one_in(random, used_one_in) ? least * random_scale(random, 4) : 0;
}

static void draw_parameters(struct generator *g)
{
    struct random *random = &g->random;
    const struct gcvet_collector *collector = g->run->collector;
    const struct limits *limits = g->limits;
    draw_size(g);
    g->slot_bits = random_between(random, 3, g->scale_bits > 7 ? 12 : 8);
    g->payload_bits = random_one_in(random, 2) ? 0 : random_between(random, 3, 14);
    g->step_bits = random_one_in(random, 2) ? random_below(random, 3) : random_below(random, 9);
    g->large_one_in = draw_rate(random, 2, 2);
    g->interrupt_one_in = draw_rate(random, 2, 1);
    g->fail_one_in = draw_rate(random, 4, 3);
    g->representations = menu_draw(random, name_count(collector->representations),
                                   limits->without_representation, true);
    g->paths =
        menu_draw(random, name_count(collector->store_paths), limits->without_store_path, true);
    g->modes = menu_draw(random, name_count(collector->modes), limits->without_mode, false);
    if (g->run->remote)
        distant_draw(g);
    g->weak_kinds = draw_kinds(g, FEATURE_WEAK_SHORT, 4);
    g->table_kinds = draw_kinds(g, FEATURE_TABLE_KEYS, 3);
    g->prefers_minor = random_one_in(random, 4);
    find_allowed_events(g);
    if (g->allowed[OP_BODY])
        g->body_one_in = draw_rate(random, 2, 1);
    if (g->allowed[OP_IMMORTAL])
        g->immortal_one_in = draw_rate(random, 8, 4);
    if (g->allowed[OP_SCHEDULE]) {
        g->schedule_one_in = random_scale(random, 4);
        g->schedule_bits = random_between(random, 1, 9);
    }
}

static void draw_weights(struct generator *g)
{
    struct random *random = &g->random;
    const uint32_t kept_in_eight = random_between(random, 2, 7);
    uint32_t total = 0;
    for (size_t i = 0; i < MOVE_COUNT; i++) {
        const struct move *move = &heap_moves[i];
        /* The first move allocates, so that the others have something to work on. */
        if ((i == 0 || random_below(random, 8) < kept_in_eight) && g->allowed[move->needs])
            total += move->weight * random_scale(random, 3);
        g->bounds[i] = total;
    }
}

void generator_move(struct generator *g)
{
    const uint32_t pick = random_below(&g->random, g->bounds[MOVE_COUNT - 1]);
    uint32_t i = 0; /* counted, since a search would mispredict where it ends */
    for (size_t k = 0; k < MOVE_COUNT; k++)
        i += g->bounds[k] <= pick;
    g->stumbled = g->refused = false;
    if (g->allowed[heap_moves[i].needs])
        heap_moves[i].make(g);
}

/* The heap may be full: let go of something, and ask for less from now on. */
static void back_off(struct generator *g)
{
    struct random *random = &g->random;
    g->scale_cap = g->scale_cap / 2 + 1;
    g->huge_bytes /= 2;
    g->slot_bits -= g->slot_bits > 2;
    g->payload_bits -= g->payload_bits > 0;
    const uint32_t root_count = g->root_count + 2 * SPARE_ROOTS;
    for (uint32_t root = 0; root < root_count; root++) {
        if (value_is_object(g->model->roots[root].value) && random_one_in(random, 2))
            run_event(g, &(struct event){.op = OP_DROP, .operands = {root}});
    }
}

static void make_moves(struct generator *g)
{
    draw_weights(g);
    const uint32_t total = g->bounds[MOVE_COUNT - 1];
    struct tally *tally = &g->run->outcome->tally;
    const uint64_t skipped_before = tally->skipped;
    /* A move may find nothing to do, so the tries have a limit of their own. */
    for (size_t tries = 0; total > 0 && tries < 4 * g->max_events && !is_finished(g); tries++) {
        /* Each row of a remote subject offers only some of what it does. */
        const size_t excused = 2 + g->trace->events.count / (g->run->remote ? 2 : 16);
        if (tally->skipped - skipped_before > excused) {
            tally->given_up++;
            break;
        }
        if (g->run->remote)
            distant_interject(g);
        generator_move(g);
        if (g->refused && !heap_status(g->runner).denied_memory &&
            event_id_count(&g->trace->events.items[g->trace->events.count - 1]) > 0)
            back_off(g);
    }
}

/* Damage may show only once the work in hand is done. Some traces end in the middle of it. */
static void wind_up(struct generator *g)
{
    struct random *random = &g->random;
    g->max_events = g->trace->events.count + 8;
    g->max_effort = UINT64_MAX;
    if (g->run->remote && distant_wind_up(g))
        return;
    if (heap_status(g->runner).collecting || random_one_in(random, 2))
        run_event(g, &(struct event){.op = OP_STEP, .operands = {random_scale(random, 10)}});
    for (int i = 0; i < 3 && !random_one_in(random, 3); i++) {
        run_event(g, &(struct event){.op = OP_COLLECT});
        if (g->model->finalizers.count > 0)
            run_event(g, &(struct event){.op = OP_FINALIZE});
    }
}

void generate_heap_events(const struct run *run, struct trace *trace, const struct limits *limits,
                          struct random random, bool has_large_objects)
{
    /* The collector gets room for unnamed roots only if the trace has that event at the start. */
    const bool holds_roots = !limits->without_event[OP_ROOTS] && random_one_in(&random, 16);
    if (holds_roots)
        trace_append(trace, event_make(OP_ROOTS));
    struct generator g = {
        .random = random,
        .run = run,
        .runner = heap_open(run),
        .trace = trace,
        .limits = limits,
        .features = heap_features(run->collector) & ~limits->without_features,
    };
    if (!g.runner)
        return;
    g.model = heap_model(g.runner);
    draw_parameters(&g);
    if (has_large_objects) {
        g.huge_bytes = magnitude_between(&g.random, LEAST_HUGE_BYTES, MOST_HUGE_BYTES);
        g.max_effort += g.huge_bytes / HUGE_BYTES_PER_EFFORT;
    }
    if (holds_roots)
        heap_apply(g.runner, &trace->events.items[0]);
    const bool must_leave_mode = g.modes.count > 0 && limits->without_mode[0];
    if (must_leave_mode || (g.modes.count > 0 && !random_one_in(&g.random, 4)))
        run_event(&g, &(struct event){.op = OP_MODE, .operands = {menu_pick(&g, &g.modes)}});
    make_moves(&g);
    wind_up(&g);
    heap_close(g.runner);
}
