#include "fuzz/film/film.h"

#include "fuzz/film/stage.h"
#include "oracle/threads/scheduler.h"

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
    const struct gcvet_collector *collector;
    const struct task *task;
    void *runner;
    bool surveying; /* this is the first run */
    uint64_t first_recorded;
    uint64_t ordinal;
    bool in_step;
    uint32_t line;
    const struct event *event; /* NULL unless the step is one */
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

static struct frame *add_frame(const struct camera *camera)
{
    struct frame *frame = &camera->film->frames[camera->film->frame_count++];
    frame->ordinal = camera->in_step ? camera->ordinal : 0;
    frame->line = camera->line;
    frame->thread = camera->event ? camera->stage->thread_of(camera->collector, camera->event) : -1;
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
        camera->task->outcome->pulse++;
        brood_wait(artist.pid, 0.05);
    } while (!worker_poll(&artist));
    camera->hangs += artist.page->outcome.finding.rule == RULE_HANG;
    worker_free(&artist);
}

static void shoot(struct camera *camera, bool failed)
{
    if (camera->film->frame_count + !failed >= MAX_FRAMES)
        return;
    struct frame *frame = add_frame(camera);
    frame->failed = failed;
    format_into(frame->skipped, sizeof frame->skipped, "%s",
                camera->skipped ? camera->skipped : "");
    if (camera->runner && (failed || camera->hangs < MAX_HANGS))
        draw_in_a_fork(camera, frame);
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

/* ---- Steps ---- */

void camera_start_take(struct camera *camera)
{
    camera->film->take_count++;
    camera->ordinal = 0;
}

static void begin_step(struct camera *camera, uint32_t line)
{
    camera->in_step = true;
    camera->line = line;
    camera->film->event_count = ++camera->ordinal;
}

static void end_step(struct camera *camera)
{
    struct film *film = camera->film;
    film->peak_size = max_u64(film->peak_size, camera->stage->size(camera->runner));
    if (!camera->surveying && is_wanted(camera))
        shoot(camera, false);
    camera->in_step = false;
    camera->line = 0;
    camera->event = NULL;
    camera->skipped = NULL;
}

static void shoot_finding(struct camera *camera, const struct finding *finding)
{
    if (camera->surveying)
        camera->film->focus.victim = finding->victim;
    shoot(camera, true);
}

void camera_step(struct camera *camera, void *runner, uint32_t line, const struct finding *finding)
{
    if (camera->film->take != 0 && camera->film->take != camera->film->take_count)
        return;
    camera->runner = runner;
    begin_step(camera, line);
    if (finding)
        shoot_finding(camera, finding);
    else
        end_step(camera);
}

/* ---- Events as steps ---- */

static void on_found(struct run_listener *listener, const struct finding *finding)
{
    struct camera *camera = CONTAINER_OF(listener, struct camera, listener);
    struct film *film = camera->film;
    const struct trace *trace = &camera->task->input->trace;
    shoot_finding(camera, finding);
    for (uint32_t i = 0; camera->surveying && i < film->focus.line_count && i + 1 < MAX_MILESTONES;
         i++) {
        const struct event *event = event_on_line(trace, film->focus.lines[i]);
        if (event)
            film->milestones[film->milestone_count++] =
                camera->last_runs[event - trace->events.items];
    }
    camera->task->listener->found(camera->task->listener, finding); /* which ends the worker */
}

static void on_skipped(struct run_listener *listener, const struct event *event, const char *reason)
{
    struct camera *camera = CONTAINER_OF(listener, struct camera, listener);
    if (camera->task->outcome->body_line == 0)
        camera->skipped = reason;
    (void)event;
}

void perform_events(struct camera *camera, const struct task *task)
{
    struct run run = task_run(task);
    camera->film->has_real_threads = wants_real_threads(run.collector, run.options);
    camera->listener = (struct run_listener){.skipped = on_skipped, .found = on_found};
    run.listener = &camera->listener;
    camera->last_runs = must_calloc(run.trace->events.count, sizeof *camera->last_runs);
    camera->runner = camera->film->has_real_threads ? NULL : camera->stage->open(&run);
    struct cursor cursor = {.trace = run.trace};
    for (const struct event *next = cursor_next(&cursor); next && camera->runner;) {
        begin_step(camera, next->line);
        camera->event = next;
        camera->last_runs[next - run.trace->events.items] = camera->ordinal;
        do {
            camera->stage->apply(camera->runner, next);
            next = cursor_next(&cursor);
        } while (next && next->joined);
        end_step(camera);
    }
    if (camera->runner)
        camera->stage->close(camera->runner);
    free(camera->last_runs);
}

/* ---- The whole film ---- */

/* A crash, a hang or a wrong ending leaves no picture, only the line that it came on. */
static void add_last_words(struct camera *camera, const struct input *input)
{
    struct film *film = camera->film;
    film->frame_count = (uint32_t)min_u64(film->frame_count, MAX_FRAMES);
    const struct frame *last = film->frame_count > 0 ? &film->frames[film->frame_count - 1] : NULL;
    if (film->finding.rule == RULE_NONE || (last && last->failed) ||
        film->frame_count == MAX_FRAMES)
        return;
    camera->line = film->finding.line;
    camera->event = event_on_line(&input->trace, camera->line);
    camera->in_step = camera->event != NULL;
    camera->ordinal = film->event_count;
    struct frame *frame = add_frame(camera);
    frame->failed = frame->stale = true;
}

static void drive(const struct task *task, void *context)
{
    struct camera *camera = context;
    camera->task = task;
    camera->stage->perform(camera, task);
}

/* `first_recorded` is 0 for a survey, which draws only the finding. */
static void run_once(struct film *film, const struct subject *subject, const struct input *input,
                     uint64_t first_recorded)
{
    struct camera camera = {.film = film,
                            .stage = subject->kind->stage,
                            .collector = &subject->table,
                            .surveying = first_recorded == 0,
                            .first_recorded = first_recorded};
    film->take_count = film->frame_count = 0;
    memset(film->frames, 0, sizeof *film->frames);
    film->finding = replay_supervised_by(drive, &camera, subject, input, NULL).finding;
    add_last_words(&camera, input);
}

struct film *film_record(const struct subject *subject, const struct input *input,
                         uint32_t frame_limit, uint32_t object_limit)
{
    struct film *film = shared_allocate(sizeof *film);
    film->focus.object_limit = object_limit;
    run_once(film, subject, input, 0);
    /* A finding ends the last take. With none, the first is the one that is checked most often. */
    film->take = film->finding.rule == RULE_NONE ? 1 : film->take_count;
    if (film->take < film->take_count)
        run_once(film, subject, input, 0);
    const uint64_t affordable = max_u64(WORK_LIMIT / (film->peak_size + 1), MIN_LAST_FRAMES);
    const uint64_t wanted = min_u64(min_u64(frame_limit, MAX_LAST_FRAMES), affordable);
    run_once(film, subject, input, film->event_count - min_u64(wanted, film->event_count) + 1);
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
