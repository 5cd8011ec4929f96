#include "fuzz/cli/console.h"
#include "fuzz/cli/input.h"
#include "fuzz/film/film.h"
#include "oracle/capability.h"
#include "oracle/trace/codec.h"
#include "oracle/trace/print.h"

static const struct flag flag_encode = {"encode", "FILE",
                                        "write the binary form to a file instead"};

static const struct flag flag_dot = {"dot", NULL,
                                     "print the heap at its end or finding, for Graphviz"};

enum {
    DOT_OBJECTS = 200
};

static json_t *trace_json(const struct trace *trace, const char *text)
{
    json_t *options = json_object();
    for (size_t i = 0; i < trace->settings.count; i++)
        json_object_set_new(options, trace->settings.items[i].key,
                            json_text(trace->settings.items[i].value));
    return json_pack("{so so sI so}", "collector", json_text(trace->collector), "options", options,
                     "events", (json_int_t)trace_length(trace), "text", json_text(text));
}

static bool encode(const struct input *input, const struct trace *trace,
                   const struct gcvet_collector *collector, const char *path)
{
    struct text bytes = {0};
    struct error error;
    if (!trace_encode(&bytes, trace, collector, (size_t)MAX_EVENTS * RECORD_BYTES))
        warn_about(input->path, 0, "the binary form cannot hold all of its numbers and options");
    const bool written =
        file_write(path, text_string(&bytes), bytes.length, &error) || complain_about(path, &error);
    text_free(&bytes);
    return written;
}

static bool show_trace(const struct input *input, const struct gcvet_collector *collector)
{
    const struct arguments *arguments = input->arguments;
    struct trace trace = stored_trace_open(&input->stored, collector);
    trace_set_collector(&trace, input_collector(input));
    struct text text = {0};
    print_trace(&text, &trace, collector);
    const char *binary_path = flag_value(arguments, &flag_encode);
    const bool done = !binary_path || encode(input, &trace, collector, binary_path);
    if (done && flag_value(arguments, &flag_json))
        print_json(trace_json(&trace, text.bytes));
    else if (!binary_path)
        print_text(&text);
    text_free(&text);
    trace_free(&trace);
    return done;
}

/* A trace can be read without its collector, which only adds names and options. */
static bool show_text(const struct input *input)
{
    struct subject subject = {0};
    struct error error;
    const char *name = input_collector(input);
    const bool loaded = name && subject_load(&subject, name, input->arguments, &error);
    bool done =
        loaded || !flag_value(input->arguments, &flag_collector) || complain("%s", error.message);
    done = done && show_trace(input, loaded ? &subject.table : NULL);
    subject_free(&subject);
    return done;
}

static bool can_run(const struct input *input, const struct subject *subject, struct error *error)
{
    struct trace trace = stored_trace_open(&input->stored, &subject->table);
    uint64_t values[MAX_OPTIONS];
    const bool can = collector_supports(&subject->table, &trace, error) &&
                     options_resolve(&subject->table, &trace.settings, values, error);
    trace_free(&trace);
    return can;
}

/* For a trace that names no collector: the plainest that can run it. */
static bool load_any_subject(const struct input *input, struct subject *subject)
{
    struct error error;
    struct error first_error = {0};
    for (size_t i = 0; i <= reference_count(); i++) {
        if (!input_load_subject(input, i == 0 ? "mark-sweep" : reference_name(i - 1), subject))
            return false;
        if (can_run(input, subject, i == 0 ? &first_error : &error))
            return true;
        subject_free(subject);
    }
    return complain_about(input->path, &first_error);
}

static void print_graph(const struct input *input, const struct subject *subject,
                        const struct trace *trace)
{
    static const struct graph empty;
    struct film *film = film_record(subject, trace, 2, DOT_OBJECTS);
    const struct frame *frame = film_last_picture(film);
    if (film->has_real_threads)
        warn_about(input->path, 0, "real threads keep no order of events, so nothing is drawn");
    if (film->finding.rule != RULE_NONE)
        warn_about(input->path, film->finding.line, "drawn only up to here: %s",
                   film->finding.message);
    struct text dot = {0};
    report_dot(&dot, frame ? &frame->model : &empty);
    if (flag_value(input->arguments, &flag_json))
        print_json(json_pack("{so}", "dot", json_text(dot.bytes)));
    else
        print_text(&dot);
    text_free(&dot);
    film_free(film);
}

static bool show_graph(const struct input *input)
{
    struct subject subject = {0};
    struct trace trace = {0};
    struct error error;
    const char *name = input_collector(input);
    const bool ready =
        (name ? input_load_subject(input, name, &subject) : load_any_subject(input, &subject)) &&
        input_open(input, &subject, &trace) &&
        (collector_supports(&subject.table, &trace, &error) || complain_about(input->path, &error));
    if (ready)
        print_graph(input, &subject, &trace);
    trace_free(&trace);
    subject_free(&subject);
    return ready;
}

static enum exit_status show(const struct arguments *arguments)
{
    struct input input;
    if (!input_load(&input, arguments, arguments->operands[0]))
        return EXIT_BAD_INPUT;
    bool done = false;
    if (!flag_value(arguments, &flag_dot))
        done = show_text(&input);
    else if (flag_value(arguments, &flag_encode))
        complain("give either --dot or --encode");
    else
        done = show_graph(&input);
    input_free(&input);
    return done ? EXIT_CLEAN : EXIT_BAD_INPUT;
}

const struct command command_show = {
    .name = "show",
    .operands = "FILE",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "Print a trace as text, with the id of each object",
    .details = "The options in a binary trace can be read only with --collector.\n",
    .flags =
        (const struct flag *const[]){&flag_collector, &flag_binary, &flag_encode, &flag_dot, NULL},
    .run = show,
};
