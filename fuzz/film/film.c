#include "fuzz/film/film.h"

#include "fuzz/film/stage.h"
#include "oracle/reclaim/reclaim.h"
#include "oracle/trace/options.h"

#include <stdlib.h>
#include <string.h>

enum {
    WORK_LIMIT = 1000000, /* objects looked at, in all the frames */
    MIN_LAST_FRAMES = 3,
    MAX_HANGS = 2 /* in drawing, after which no more is drawn but the finding */
};

#define DRAWING_SECONDS 1.0

struct camera {
    struct run_listener listener;
    struct film *film;
    const struct stage *stage;
    const struct run *run;
    struct run_listener *supervisor; /* ends the worker at a finding */
    void *runner;
    bool surveying; /* this is the first run */
    uint64_t first_recorded;
    uint64_t ordinal;
    const struct event *event;
    const char *skipped;
    uint64_t *last_runs; /* for each event as written, its latest ordinal */
    uint64_t victim_birth;
    uint32_t hangs;
};

const struct event *event_on_line(const struct trace *trace, uint32_t line)
{
    size_t low = 0;
    for (size_t high = trace->events.count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (trace->events.items[middle].line < line)
            low = middle + 1;
        else
            high = middle;
    }
    const bool found = low < trace->events.count && trace->events.items[low].line == line;
    return found ? &trace->events.items[low] : NULL;
}

/* The mutator of a collector with threads is thread 0, and the collector's own come after it. */
static int32_t thread_of(const struct gcvet_collector *collector, const struct event *event)
{
    const struct operand_spec *specs = event_spec(event->op)->operands;
    if (collector->reclaimer)
        return specs[0].keyed && strcmp(specs[0].name, "thread") == 0
                   ? (int32_t)event->operands[OPERAND_THREAD]
                   : -1;
    if (!(collector->promises & GCVET_HAS_THREADS))
        return -1;
    return event->op == OP_SCHEDULE ? 1 : 0;
}

static struct frame *add_frame(struct film *film, const struct gcvet_collector *collector,
                               const struct event *event, uint64_t ordinal)
{
    struct frame *frame = &film->frames[film->frame_count++];
    frame->ordinal = event ? ordinal : 0;
    frame->line = event ? event->line : 0;
    frame->thread = event ? thread_of(collector, event) : -1;
    return frame;
}

static void draw_in_a_fork(struct camera *camera, struct frame *frame)
{
    struct film *film = camera->film;
    const struct focus focus = film->focus;
    const struct patience patience = {.seconds = DRAWING_SECONDS +
                                                 2e-6 * (double)camera->stage->size(camera->runner),
                                      .hurried = true};
    struct worker artist;
    if (worker_fork(&artist, patience)) {
        const struct shot shot = {frame, &focus, camera->surveying ? &film->focus : NULL,
                                  camera->event};
        camera->stage->draw(camera->runner, &shot);
        worker_exit(&artist);
    }
    do {
        camera->run->outcome->pulse++;
        workers_wait(&artist, 1, 0.05);
    } while (!worker_poll(&artist));
    camera->hangs += artist.page->outcome.finding.rule == RULE_HANG;
    worker_free(&artist);
}

static void shoot(struct camera *camera, bool failed)
{
    if (camera->film->frame_count + !failed >= MAX_FRAMES)
        return;
    struct frame *frame =
        add_frame(camera->film, camera->run->collector, camera->event, camera->ordinal);
    frame->failed = failed;
    format_into(frame->skipped, sizeof frame->skipped, "%s",
                camera->skipped ? camera->skipped : "");
    if (camera->runner && (failed || camera->hangs < MAX_HANGS))
        draw_in_a_fork(camera, frame);
}

static void note_milestones(const struct camera *camera)
{
    struct film *film = camera->film;
    const struct trace *trace = camera->run->trace;
    for (uint32_t i = 0; i < film->focus.line_count && i + 1 < MAX_MILESTONES; i++) {
        const struct event *event = event_on_line(trace, film->focus.lines[i]);
        if (event)
            film->milestones[film->milestone_count++] =
                camera->last_runs[event - trace->events.items];
    }
}

static void on_found(struct run_listener *listener, const struct finding *finding)
{
    struct camera *camera = CONTAINER_OF(listener, struct camera, listener);
    if (camera->surveying)
        camera->film->focus.victim = finding->victim;
    shoot(camera, true);
    if (camera->surveying)
        note_milestones(camera);
    camera->supervisor->found(camera->supervisor, finding);
}

static void on_skipped(struct run_listener *listener, const struct event *event, const char *reason)
{
    (void)event;
    CONTAINER_OF(listener, struct camera, listener)->skipped = reason;
}

static bool is_wanted(struct camera *camera)
{
    const struct film *film = camera->film;
    if (!camera->victim_birth && film->focus.victim > 0 &&
        film->focus.victim < camera->stage->next_id(camera->runner))
        camera->victim_birth = camera->ordinal;
    bool wanted =
        camera->ordinal >= camera->first_recorded || camera->ordinal == camera->victim_birth;
    for (uint32_t i = 0; i < film->milestone_count; i++)
        wanted |= camera->ordinal == film->milestones[i];
    return wanted;
}

static void roll(struct camera *camera)
{
    struct film *film = camera->film;
    const struct trace *trace = camera->run->trace;
    struct cursor cursor = {.trace = trace};
    for (const struct event *next = cursor_next(&cursor); next;) {
        camera->event = next;
        camera->skipped = NULL;
        film->event_count = ++camera->ordinal;
        camera->last_runs[next - trace->events.items] = camera->ordinal;
        do {
            camera->stage->apply(camera->runner, next);
            next = cursor_next(&cursor);
        } while (next && next->joined);
        film->peak_size = max_u64(film->peak_size, camera->stage->size(camera->runner));
        if (!camera->surveying && is_wanted(camera))
            shoot(camera, false);
    }
    camera->event = NULL;
    camera->skipped = NULL;
    camera->stage->close(camera->runner);
}

/* A crash or a hang leaves no picture, only the event that it came in. */
static void add_last_words(struct film *film, const struct gcvet_collector *collector,
                           const struct trace *trace)
{
    film->frame_count = (uint32_t)min_u64(film->frame_count, MAX_FRAMES);
    const struct frame *last = film->frame_count > 0 ? &film->frames[film->frame_count - 1] : NULL;
    if (film->finding.rule == RULE_NONE || (last && last->failed) ||
        film->frame_count == MAX_FRAMES)
        return;
    struct frame *frame =
        add_frame(film, collector, event_on_line(trace, film->finding.line), film->event_count);
    frame->failed = frame->stale = true;
}

static void drive(const struct run *supervised, void *context)
{
    struct camera *camera = context;
    struct run run = *supervised;
    run.listener = &camera->listener;
    camera->supervisor = supervised->listener;
    camera->run = &run;
    camera->last_runs = must_calloc(run.trace->events.count, sizeof *camera->last_runs);
    camera->runner = camera->stage->open(&run);
    if (camera->runner)
        roll(camera);
    free(camera->last_runs);
    camera->run = NULL;
}

/* `first_recorded` is 0 for the first run. */
static void run_once(struct film *film, const struct subject *subject, const struct trace *trace,
                     uint64_t first_recorded)
{
    struct camera camera = {.listener = {.skipped = on_skipped, .found = on_found},
                            .film = film,
                            .stage = subject->table.reclaimer ? &threads_stage : &heap_stage,
                            .surveying = first_recorded == 0,
                            .first_recorded = first_recorded};
    film->finding = replay_supervised_by(drive, &camera, subject, trace, NULL).finding;
    add_last_words(film, &subject->table, trace);
}

struct film *film_record(const struct subject *subject, const struct trace *trace,
                         uint32_t frame_limit, uint32_t object_limit)
{
    const struct gcvet_collector *collector = &subject->table;
    uint64_t options[MAX_OPTIONS];
    struct error error;
    if (!options_resolve(collector, &trace->settings, options, &error))
        internal_error("%s", error.message);
    struct film *film = shared_allocate(sizeof *film);
    film->focus.object_limit = object_limit;
    film->has_real_side = !collector->reclaimer;
    film->has_real_threads = wants_real_threads(collector, options);
    if (film->has_real_threads)
        return film;

    run_once(film, subject, trace, 0);
    film->frame_count = 0;
    memset(film->frames, 0, sizeof *film->frames);
    const uint64_t affordable = max_u64(WORK_LIMIT / (film->peak_size + 1), MIN_LAST_FRAMES);
    const uint64_t wanted = min_u64(min_u64(frame_limit, MAX_LAST_FRAMES), affordable);
    run_once(film, subject, trace, film->event_count - min_u64(wanted, film->event_count) + 1);
    for (uint32_t i = 0; i < film->frame_count; i++) {
        struct frame *frame = &film->frames[i];
        frame->skipped[sizeof frame->skipped - 1] = frame->lanes[MAX_TRACE_THREADS] = '\0';
        graph_repair(&frame->model);
        graph_repair(&frame->real);
    }
    return film;
}

void film_free(struct film *film)
{
    shared_free(film, sizeof *film);
}

const struct frame *film_last_picture(const struct film *film)
{
    for (uint32_t i = film->frame_count; i-- > 0;) {
        if (film->frames[i].model.complete)
            return &film->frames[i];
    }
    return NULL;
}
