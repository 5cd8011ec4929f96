#include "fuzz/cli/input_file.h"

#include "fuzz/cli/console.h"
#include "fuzz/kinds/kinds.h"
#include "fuzz/subject/plugin_path.h"
#include "fuzz/support/elf.h"

#include <string.h>

const struct flag flag_no_plugins = {"no-plugins", NULL,
                                     "never load a plug-in that only the input names"};

bool input_file_from(struct input_file *file, const struct arguments *arguments,
                     const struct source *source, const struct format *format)
{
    *file = (struct input_file){.arguments = arguments, .path = source->path};
    struct error error;
    if (!source_load(&file->stored, format, source, flag_value(arguments, &flag_binary), &error)) {
        stored_free(&file->stored);
        return complain_about(source->path, &error);
    }
    if (file->stored.paste.gap_line > 0)
        warn_about(file->path, file->stored.paste.gap_line,
                   "the report's line numbers jump here, so lines may be missing");
    return true;
}

static bool load_member(struct input_file *file, const struct arguments *arguments,
                        const char *path, const struct format *format)
{
    *file = (struct input_file){0};
    struct sources found = {0};
    struct error error;
    bool loaded = false;
    if (!sources_gather(&found, path, format->folder_suffix, flag_value(arguments, &flag_binary),
                        &error))
        complain_about(path, &error);
    else if (found.list.count == 0)
        complain("%s: there are no %s in it", path, format->title);
    else if (strcmp(found.list.items[0].path, path) != 0)
        complain("%s: `%s` takes one %s, so name one in the archive, such as %s", path,
                 arguments->command->name, format->noun, found.list.items[0].path);
    else
        loaded = input_file_from(file, arguments, &found.list.items[0], format);
    file->path = path;
    sources_free(&found);
    return loaded;
}

bool input_file_load(struct input_file *file, const struct arguments *arguments, const char *path,
                     const struct format *format)
{
    if (is_archive_path(path))
        return load_member(file, arguments, path, format);
    return input_file_from(file, arguments, &(struct source){.path = (char *)path}, format);
}

const char *input_file_collector(const struct input_file *file)
{
    const char *named = flag_value(file->arguments, &flag_collector);
    named = named ? named : file->stored.input.trace.collector;
    return named ? named : file->stored.format->default_collector;
}

bool input_file_names_no_program(const struct input_file *file, struct error *error)
{
    const struct trace *trace = &file->stored.input.trace;
    struct paths found = {0};
    if (trace->collector && is_plugin_path(trace->collector))
        plugin_path_find(&found, trace->collector, file->path);
    const bool names_one = found.list.count > 0 && is_program_path(found.list.items[0]);
    paths_free(&found);
    return !names_one ||
           error_set(error, trace->collector_line,
                     "will not run %s: a trace may name a shipped driver, but not a program; "
                     "remove the line, and name your driver with --collector",
                     line_at(trace->collector, "").text);
}

bool input_file_is_for_other_runtime(const struct input_file *file, const struct subject *subject,
                                     struct line *runtime)
{
    const char *named = after(text_string(&file->stored.bytes), RUNTIME_MARK);
    *runtime = line_at(named ? named : "", "\n");
    return subject->origin == ORIGIN_DRIVER && named &&
           (strcmp(line_at(named, " \n").text, subject->table.name) != 0 ||
            strverscmp(runtime->text, subject->table.summary) > 0);
}

/* Loading a file runs its code, and the trace may come from a stranger. */
static bool may_load(const struct input_file *file, const char *named, const struct paths *found,
                     struct error *error)
{
    const char *objection = NULL;
    if (flag_value(file->arguments, &flag_no_plugins))
        objection = "--no-plugins forbids it";
    else if (!has_suffix(named, PLUGIN_SUFFIX))
        objection = "its name does not end in " PLUGIN_SUFFIX;
    else if (found->list.count == 0)
        objection = "there is no such file, from the trace's folder or from this one";
    else if (found->list.count > 1)
        objection = "it is not there, and several files near this folder have its name";
    else if (!file_exports(found->list.items[0], COLLECTOR_SYMBOL))
        objection = "it does not export `" COLLECTOR_SYMBOL "`";
    return !objection ||
           error_set(error, 0,
                     "will not load the plug-in %s: %s; name a collector with --collector",
                     line_at(named, "").text, objection);
}

static const struct subject *load_named_plugin(const struct input_file *file, struct error *error)
{
    const char *named = file->stored.input.trace.collector;
    struct paths found = {0};
    plugin_path_find(&found, named, file->path);
    const struct subject *subject = NULL;
    if (input_file_names_no_program(file, error) && may_load(file, named, &found, error)) {
        const char *path = found.list.items[0];
        if (!roster_find(file->arguments->roster, path))
            inform("loading the plug-in %s, which %s names", line_at(path, "").text,
                   strcmp(file->path, "-") == 0 ? "standard input" : file->path);
        subject = subject_load(path, file->stored.format, file->arguments, error);
    }
    paths_free(&found);
    return subject;
}

const struct subject *input_file_subject(const struct input_file *file, const char *name)
{
    const struct trace *trace = &file->stored.input.trace;
    if (name != trace->collector)
        return subject_require(name, file->stored.format, file->arguments);
    struct error error;
    const struct subject *subject =
        is_plugin_path(name) ? load_named_plugin(file, &error)
                             : subject_load(name, file->stored.format, file->arguments, &error);
    error.line = trace->collector_line;
    return subject || complain_about(file->path, &error) ? subject : NULL;
}

const char *input_file_label(const struct input_file *file, const struct subject *subject)
{
    const char *typed = flag_value(file->arguments, &flag_collector);
    return typed ? typed : subject->name;
}
