#include "fuzz/cli/console.h"
#include "fuzz/cli/input.h"
#include "fuzz/film/film.h"
#include "fuzz/subject/plugin_path.h"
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

static bool encode(const struct input_file *file, const struct trace *trace,
                   const struct gcvet_collector *collector, const char *path)
{
    struct text bytes = {0};
    struct error error;
    if (!trace_encode(&bytes, trace, collector, (size_t)MAX_EVENTS * RECORD_BYTES))
        warn_about(file->path, 0, "the binary form lacks part of it: %s",
                   !collector && trace->settings.count > 0
                       ? "options need --collector"
                       : "it holds only options that the collector has, and 10,000,000 records");
    const bool written =
        file_write(path, text_string(&bytes), bytes.length, &error) || complain_about(path, &error);
    text_free(&bytes);
    return written;
}

static bool show_trace(const struct input_file *file, const struct subject *subject)
{
    const struct arguments *arguments = file->arguments;
    const struct gcvet_collector *collector = subject ? &subject->table : NULL;
    struct input input = stored_open(&file->stored, subject);
    trace_set_collector(&input.trace, input_file_collector(file));
    struct text text = {0};
    print_trace(&text, &input.trace, collector);
    const char *binary_path = flag_value(arguments, &flag_encode);
    const bool done = !binary_path || encode(file, &input.trace, collector, binary_path);
    if (done && flag_value(arguments, &flag_json))
        print_json(trace_json(&input.trace, text.bytes));
    else if (!binary_path)
        print_text(&text);
    text_free(&text);
    input_free(&input);
    return done;
}

/* Looking at a trace must be safe, so a plug-in is loaded only if the command line names it. */
static bool names_plugin_itself(const struct input_file *file)
{
    const char *named = file->stored.input.trace.collector;
    return named && input_file_collector(file) == named && is_plugin_path(named);
}

/* A trace can be read without its collector, which only adds names and options. */
static bool show_text(const struct input_file *file)
{
    struct error error;
    const char *name = names_plugin_itself(file) ? NULL : input_file_collector(file);
    const struct subject *subject =
        name ? subject_load(name, &trace_format, file->arguments, &error) : NULL;
    if (!subject && (flag_value(file->arguments, &flag_collector) ||
                     (name && flag_value(file->arguments, &flag_runtime))))
        return complain("%s", error.message);
    return show_trace(file, subject);
}

/* For a trace with no collector to run on: the plainest that can run it. */
static const struct subject *any_subject(const struct input_file *file)
{
    struct error errors[2]; /* the first one's, and the latest */
    for (size_t i = 0; i <= reference_count(); i++) {
        const struct subject *subject =
            subject_load(i == 0 ? "mark-sweep" : reference_name(i - 1), &trace_format,
                         file->arguments, &errors[i > 0]);
        struct input input = stored_open(&file->stored, subject);
        if (names_plugin_itself(file))
            input.trace.settings.count = 0;
        const bool suits = subject && subject_suits(subject, &input, &errors[i > 0]);
        input_free(&input);
        if (suits)
            return subject;
    }
    complain_about(file->path, &errors[0]);
    return NULL;
}

static void print_graph(const struct replay *replay)
{
    static const struct graph empty;
    const struct input_file *file = replay->file;
    struct film *film = film_record(replay->subject, &replay->input, 2, DOT_OBJECTS);
    const struct frame *frame = film_last_picture(film);
    if (film->has_real_threads)
        warn_about(file->path, 0, "real threads keep no order of events, so nothing is drawn");
    if (film->finding.rule != RULE_NONE)
        warn_about(file->path, film->finding.line, "drawn only up to here: %s",
                   film->finding.message);
    struct text dot = {0};
    report_dot(&dot, frame ? &frame->model : &empty);
    if (flag_value(file->arguments, &flag_json))
        print_json(json_pack("{so}", "dot", json_text(dot.bytes)));
    else
        print_text(&dot);
    text_free(&dot);
    film_free(film);
}

static bool show_graph(const struct input_file *file)
{
    struct replay replay;
    struct error error;
    const char *name = names_plugin_itself(file) ? NULL : input_file_collector(file);
    if (names_plugin_itself(file))
        inform("this is drawn without the plug-in that the trace names; --collector would load it");
    const bool ready =
        replay_open(&replay, file, name ? input_file_subject(file, name) : any_subject(file)) &&
        (subject_supports(replay.subject, &replay.input, &error) ||
         complain_about(file->path, &error));
    if (ready)
        print_graph(&replay);
    input_free(&replay.input);
    return ready;
}

static enum exit_status show(const struct arguments *arguments)
{
    struct input_file file;
    if (!input_file_load(&file, arguments, arguments->operands[0], &trace_format))
        return EXIT_BAD_INPUT;
    bool done = false;
    if (!flag_value(arguments, &flag_dot))
        done = show_text(&file);
    else if (flag_value(arguments, &flag_encode))
        complain("give either --dot or --encode");
    else
        done = show_graph(&file);
    stored_free(&file.stored);
    return done ? EXIT_CLEAN : EXIT_BAD_INPUT;
}

const struct command command_show = {
    .name = "show",
    .operands = "FILE",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "Print a trace as text, with the id of each object",
    .details = "The options in a binary trace can be read only with --collector. A plug-in that\n"
               "only the trace names is never loaded.\n",
    .flags = (const struct flag *const[]){&flag_collector, &flag_runtime, &flag_binary,
                                          &flag_encode, &flag_dot, &flag_no_plugins, NULL},
    .run = show,
};
