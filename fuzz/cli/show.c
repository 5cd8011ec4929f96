#include "fuzz/cli/console.h"
#include "fuzz/cli/input.h"
#include "oracle/trace/codec.h"
#include "oracle/trace/print.h"

static const struct flag flag_encode = {"encode", "FILE",
                                        "write the binary form to a file instead"};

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

static enum exit_status show(const struct arguments *arguments)
{
    struct input input;
    if (!input_load(&input, arguments, arguments->operands[0]))
        return EXIT_BAD_INPUT;
    /* A trace can be read without its collector, which only adds names and options. */
    struct subject subject = {0};
    struct error error;
    const char *name = input_collector(&input);
    const bool loaded = name && subject_load(&subject, name, arguments, &error);
    bool done = loaded || !flag_value(arguments, &flag_collector) || complain("%s", error.message);
    done = done && show_trace(&input, loaded ? &subject.table : NULL);
    subject_free(&subject);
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
    .flags = (const struct flag *const[]){&flag_collector, &flag_binary, &flag_encode, NULL},
    .run = show,
};
