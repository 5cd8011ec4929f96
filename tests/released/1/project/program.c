/*
 * A collector for two Scheme programs, which take the `car` or the `cadr` of a list of three cells.
 * Its analysis says that the tail of a list is never used. That is a bug for the second program.
 */
#include <gcvet/liveness.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define PROGRAM(selector) "(define (main) (" selector " (cons 3 (cons 2 (cons 1 '())))))"

enum {
    LENGTH = 3
};

struct gcvet_program {
    uint32_t depth; /* of the element that it takes */
};

struct gcvet_analysis {
    gcvet_state dead;
};

/* The only root is the list so far. Its first cell is the last of the heap. */
struct gcvet_machine {
    struct gcvet_datum list;
    struct gcvet_pair heap[LENGTH];
    uint32_t cell_count;
};

static const struct gcvet_place place = {1, 1};
static const struct gcvet_variable variable = {"tail", "main", {1, 1}, {1, 1}};

static bool contains(const char *source, size_t length, const char *text)
{
    for (size_t i = 0; i + strlen(text) <= length; i++) {
        if (memcmp(source + i, text, strlen(text)) == 0)
            return true;
    }
    return false;
}

static struct gcvet_program *compile(const char *source, size_t length,
                                     struct gcvet_program_error *error)
{
    static struct gcvet_program programs[] = {{0}, {1}};
    if (contains(source, length, PROGRAM("car")))
        return &programs[0];
    if (contains(source, length, PROGRAM("cadr")))
        return &programs[1];
    *error = (struct gcvet_program_error){place, "this is neither of the two programs"};
    return NULL;
}

static void free_program(struct gcvet_program *program)
{
    (void)program;
}

static struct gcvet_analysis *analyse(const struct gcvet_program *program,
                                      const struct gcvet_analysis_options *options,
                                      struct gcvet_analysis_summary *summary)
{
    (void)program, (void)options;
    *summary = (struct gcvet_analysis_summary){.points = 1};
    return calloc(1, sizeof(struct gcvet_analysis));
}

static void free_analysis(struct gcvet_analysis *analysis)
{
    free(analysis);
}

static bool describe(const struct gcvet_analysis *analysis, gcvet_point point, uint32_t slot,
                     struct gcvet_automaton *automaton)
{
    (void)point;
    *automaton = (struct gcvet_automaton){variable, analysis->dead, 1, analysis->dead};
    return slot == 0;
}

static gcvet_state next(const struct gcvet_analysis *analysis, gcvet_state state,
                        enum gcvet_field field)
{
    (void)state, (void)field;
    return analysis->dead;
}

/* Every cell is reachable, so only tracing by liveness frees any. False stops the run. */
static bool collect(struct gcvet_machine *machine, const struct gcvet_run_options *options,
                    struct gcvet_pause *pause)
{
    struct gcvet_observer *observer = options->observer;
    if (observer->collecting)
        observer->collecting(observer, pause);
    if (options->tracing == GCVET_TRACE_LIVE && machine->list.kind == GCVET_DATUM_CELL) {
        machine->list = (struct gcvet_datum){.kind = GCVET_DATUM_CUT};
        pause->cell_count = machine->cell_count = 0;
    }
    return !observer->collected || observer->collected(observer, pause);
}

static enum gcvet_ending cons(struct gcvet_machine *machine,
                              const struct gcvet_run_options *options, uint32_t id)
{
    struct gcvet_observer *observer = options->observer;
    struct gcvet_pause pause = {machine, place, id - 1, machine->cell_count, 1, 1, 0, 1};
    const enum gcvet_order order =
        observer->allocating ? observer->allocating(observer, &pause) : GCVET_ORDER_CONTINUE;
    const bool collects =
        options->tracing != GCVET_TRACE_NOTHING &&
        (order == GCVET_ORDER_COLLECT || machine->cell_count == options->heap_cells);
    if (order == GCVET_ORDER_STOP || (collects && !collect(machine, options, &pause)))
        return GCVET_END_STOPPED;
    if (machine->cell_count == options->heap_cells)
        return GCVET_END_HEAP_FULL;

    struct gcvet_pair *pair = &machine->heap[machine->cell_count++];
    *pair = (struct gcvet_pair){{id}, {{.kind = GCVET_DATUM_ATOM, .atom = id}, machine->list}};
    machine->list = (struct gcvet_datum){.kind = GCVET_DATUM_CELL, .cell = pair->cell};
    if (observer->allocated)
        observer->allocated(observer, pair);
    return GCVET_END_VALUE;
}

static void run(const struct gcvet_program *program, const struct gcvet_run_options *options,
                struct gcvet_run_result *result)
{
    struct gcvet_machine machine = {.list = {.kind = GCVET_DATUM_ATOM}};
    *result = (struct gcvet_run_result){.ending = GCVET_END_VALUE, .error = {place, "it stopped"}};
    while (result->steps < LENGTH && result->ending == GCVET_END_VALUE)
        result->ending = cons(&machine, options, (uint32_t)++result->steps);
    if (result->ending == GCVET_END_VALUE && program->depth >= machine.cell_count)
        result->ending = GCVET_END_CUT_USED;
    if (result->ending != GCVET_END_VALUE)
        return;

    for (uint32_t i = 0; i <= program->depth && options->observer->used; i++)
        options->observer->used(options->observer, (gcvet_cell){LENGTH - i}, place);
    const size_t value_bytes = 16;
    result->value = malloc(value_bytes);
    if (!result->value)
        abort();
    snprintf(result->value, value_bytes, "%u", LENGTH - program->depth);
}

static struct gcvet_datum root(const struct gcvet_machine *machine, uint32_t index)
{
    (void)index;
    return machine->list;
}

static void root_variable(const struct gcvet_machine *machine, uint32_t index,
                          struct gcvet_variable *described)
{
    (void)machine, (void)index;
    *described = variable;
}

static void cell(const struct gcvet_machine *machine, uint32_t index, struct gcvet_pair *pair)
{
    *pair = machine->heap[index];
}

const struct gcvet_liveness gcvet_liveness_plugin = {
    .abi_version = GCVET_LIVENESS_ABI_VERSION,
    .size = sizeof(struct gcvet_liveness),
    .compile = compile,
    .free_program = free_program,
    .analyse = analyse,
    .free_analysis = free_analysis,
    .automaton = describe,
    .next = next,
    .run = run,
    .root = root,
    .root_variable = root_variable,
    .cell = cell,
};
