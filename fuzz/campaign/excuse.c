#include "fuzz/campaign/excuse.h"

#include "fuzz/shrink/scale.h"
#include "oracle/trace/print.h"

#define POLL_SECONDS 0.004

/* These are shares of the time that an operation may take. */
#define MEASURABLE_SHARE (1.0 / 300)
#define TELLING_SHARE (1.0 / 12) /* a time from which it is safe to extrapolate */
#define LEAST_BISECTING_SHARE (1.0 / 8)
#define SLOW_SHARE (1.0 / 3)

/* How much the time is taken to grow when the size doubles: by a measure, or else as a cube. */
#define GROWTH_MARGIN 1.25
#define LEAST_GROWTH 2.0 /* below this, the time does not come from the size */
#define UNMEASURED_GROWTH 8.0

enum {
    FIRST_WEIGHT = 128,
    BISECTIONS = 7
};

struct inquiry {
    const struct subject *subject;
    const struct input *input;
    uint32_t line; /* at which it stalled */
};

/* One run, at a share of the input's size. */
struct rung {
    double scale;
    double seconds; /* of the longest operation */
    bool stalled;
    bool abandoned;
};

/* ---- One run ---- */

/* A smaller heap may never start the collection that was slow, so the trace asks for one. */
static struct input scaled_input(const struct inquiry *inquiry, double scale)
{
    struct input input = input_copy(inquiry->input);
    if (scale == 1)
        return input;
    if (inquiry->line > 0)
        trace_cut_after_line(&input.trace, inquiry->line);
    trace_drop_expectations(&input.trace);
    scale_counts(&input.trace, scale);
    for (int64_t kind = COLLECT_MINOR; kind >= COLLECT_FULL; kind--) {
        const struct event collect = {.op = OP_COLLECT, .operands = {kind}};
        if (!event_lacks(&collect, inquiry->subject->features))
            trace_append(&input.trace, collect);
    }
    return input;
}

static struct rung run_rung(const struct inquiry *inquiry, double scale, struct patience patience)
{
    struct input input = scaled_input(inquiry, scale);
    struct rung rung = {.scale = scale};
    struct worker worker;
    patience.hurried = true;
    if (worker_fork(&worker, patience)) {
        const struct subject loaded = subject_in_worker(inquiry->subject, &worker);
        struct worker_listener listener = worker_listener(&worker);
        loaded.kind->run(
            &(struct task){&loaded, &input, &worker.page->outcome, &listener.listener});
        worker_exit(&worker);
    }
    while (!worker_poll(&worker)) {
        const double seconds = worker.stall.busy_seconds + worker.stall.asleep_seconds;
        /* To create or destroy an instance can take long at any size. */
        if (seconds > rung.seconds && (worker.page->outcome.line > 0 || inquiry->line == 0) &&
            worker.stall.pulse == worker.page->outcome.pulse)
            rung.seconds = seconds;
        brood_wait(worker.pid, POLL_SECONDS);
    }
    rung.stalled = worker.page->outcome.finding.rule == RULE_HANG;
    rung.abandoned = worker.page->outcome.abandoned;
    worker_free(&worker);
    input_free(&input);
    return rung;
}

/* ---- Verdicts ---- */

static struct excuse excuse_slowness(const struct inquiry *inquiry, struct rung rung)
{
    struct text event = {0};
    const struct trace *trace = &inquiry->input->trace;
    for (size_t i = 0; i < trace->events.count && event.length == 0; i++) {
        if (trace->events.items[i].line == inquiry->line)
            print_event(&event, trace, &trace->events.items[i]);
    }
    struct excuse excuse = {.warning = WARNING_SLOW};
    format_into(excuse.message, sizeof excuse.message,
                "a large trace was stopped in `%s`, which is slow rather than hung: at %.2g%% of "
                "that size, an operation took %.2f s and returned; raise --timeout to test it",
                event.length > 0 ? text_string(&event) : "destroy", 100 * rung.scale, rung.seconds);
    text_free(&event);
    return excuse;
}

static struct excuse leave_undecided(bool passes)
{
    struct excuse excuse = {.warning = WARNING_UNDECIDED, .passes = passes};
    format_into(excuse.message, sizeof excuse.message, "an operation stalled on a large trace, %s",
                passes ? "but not when the trace was run again"
                       : "too near the end to tell whether that is a hang");
    return excuse;
}

/* Whether the time is on its way to the limit by the full size. */
static bool explains_stall(struct rung last, struct rung rung, double timeout_seconds)
{
    const bool has_measure = last.seconds >= MEASURABLE_SHARE * timeout_seconds;
    const double growth =
        has_measure ? GROWTH_MARGIN * rung.seconds / last.seconds : UNMEASURED_GROWTH;
    double seconds = rung.seconds;
    for (uint64_t times = (uint64_t)(1 / rung.scale); times > 1; times /= 2)
        seconds *= growth;
    return last.scale > 0 && growth >= LEAST_GROWTH &&
           rung.seconds >= TELLING_SHARE * timeout_seconds && seconds >= timeout_seconds;
}

/* Looks between a size that was quick and one that stalled, for one that is slow and returns. */
static struct excuse look_for_slope(const struct inquiry *inquiry, struct rung quick)
{
    const double timeout_seconds = inquiry->subject->timeout_seconds;
    const double wanted = LEAST_BISECTING_SHARE * timeout_seconds + 8 * quick.seconds;
    const struct patience patience = {.seconds =
                                          wanted < timeout_seconds ? wanted : timeout_seconds};
    double low = quick.scale;
    double high = 2 * low;
    for (int i = 0; i < BISECTIONS; i++) {
        const struct rung rung = run_rung(inquiry, (low + high) / 2, patience);
        if (rung.abandoned)
            return leave_undecided(false);
        if (!rung.stalled && rung.seconds >= 0.4 * patience.seconds)
            return excuse_slowness(inquiry, rung);
        *(rung.stalled ? &high : &low) = rung.scale;
    }
    return (struct excuse){0};
}

static struct excuse look_for_cliff(const struct inquiry *inquiry)
{
    const double timeout_seconds = inquiry->subject->timeout_seconds;
    const uint64_t weight = trace_weight(&inquiry->input->trace);
    struct rung last = {0};
    for (uint64_t divisor = UINT64_C(1) << bit_length(weight / FIRST_WEIGHT); divisor > 0;
         divisor /= 2) {
        const struct rung rung =
            run_rung(inquiry, 1 / (double)divisor, subject_patience(inquiry->subject));
        if (rung.abandoned)
            return leave_undecided(false);
        if (rung.stalled)
            return last.scale > 0 ? look_for_slope(inquiry, last) : (struct excuse){0};
        if (explains_stall(last, rung, timeout_seconds))
            return excuse_slowness(inquiry, rung);
        last = rung;
    }
    return last.seconds >= SLOW_SHARE * timeout_seconds ? excuse_slowness(inquiry, last)
                                                        : leave_undecided(true);
}

struct excuse excuse_for_memory(void)
{
    return (struct excuse){.warning = WARNING_OUT_OF_MEMORY,
                           .message = "the machine ran out of memory before a trace had ended; "
                                      "--max-heap makes the traces that gcvet makes up smaller"};
}

bool may_be_excused(const struct input *input, const struct finding *finding)
{
    return finding_is_starvation(finding, input) ||
           (finding->rule == RULE_HANG && finding->shortage == SHORTAGE_TIME &&
            input_is_large(input));
}

struct excuse excuse_finding(const struct subject *subject, const struct input *input,
                             const struct finding *finding)
{
    if (!may_be_excused(input, finding))
        return (struct excuse){0};
    if (finding->shortage == SHORTAGE_MEMORY)
        return excuse_for_memory();
    return look_for_cliff(&(struct inquiry){subject, input, finding->line});
}
