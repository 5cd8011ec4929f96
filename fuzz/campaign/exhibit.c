#include "fuzz/campaign/exhibit.h"

#include "fuzz/subject/plugin_path.h"
#include "fuzz/support/files.h"
#include "oracle/trace/print.h"

#include <stdlib.h>
#include <string.h>

void exhibit_parse(struct exhibit *exhibit)
{
    struct error error;
    if (!exhibit->subject->kind->format->parse(&exhibit->input, &exhibit->text, &error))
        internal_error("a printed input does not parse: line %u: %s", error.line, error.message);
}

struct exhibit exhibit_printed(const struct subject *subject, const struct input *input)
{
    struct exhibit exhibit = {.subject = subject};
    subject->kind->format->print(&exhibit.text, input, subject);
    exhibit_parse(&exhibit);
    return exhibit;
}

void exhibit_take(struct exhibit *exhibit, const struct outcome *outcome)
{
    exhibit->finding = outcome->finding;
    exhibit->column = outcome->column;
    exhibit->event_count = exhibit->subject->kind->format->length(&exhibit->input, outcome);
    exhibit->unshrunk_event_count = exhibit->event_count;
    exhibit->reproduces = outcome->finding.rule != RULE_NONE;
}

void exhibit_free(struct exhibit *exhibit)
{
    input_free(&exhibit->input);
    text_free(&exhibit->text);
    text_free(&exhibit->replay_flags);
    free(exhibit->path);
}

/* Only the text changes, and no line of it moves. */
static void name_plugin_from(struct exhibit *exhibit, const char *folder)
{
    const struct trace *trace = &exhibit->input.trace;
    if (!trace->collector || trace->collector[0] != '/')
        return;
    struct text relative = {0};
    struct error ignored; /* writing the file fails in the same way */
    text_printf(&relative, "%s/", folder);
    make_folders_for(relative.bytes, &ignored);
    text_free(&relative);
    plugin_path_relative(&relative, folder, trace->collector);

    struct text text = {0};
    const char *start = text_string(&exhibit->text);
    for (uint32_t line = 1; *start; line++) {
        const size_t length = strcspn(start, "\n") + (strchr(start, '\n') != NULL);
        if (line == trace->collector_line)
            print_collector(&text, relative.bytes);
        else
            text_append(&text, start, length);
        start += length;
    }
    text_free(&exhibit->text);
    exhibit->text = text;
    text_free(&relative);
}

bool exhibit_save(struct exhibit *exhibit, const char *folder, struct error *error)
{
    name_plugin_from(exhibit, folder);
    uint64_t hash = 0;
    for (size_t i = 0; i < exhibit->text.length; i++)
        hash = mix64(hash ^ (uint8_t)exhibit->text.bytes[i]);
    const bool has_slash = folder[0] == '\0' || folder[strlen(folder) - 1] == '/';
    struct text path = {0};
    do {
        path.length = 0;
        text_printf(&path, "%s%s%s-%04x%s", folder, has_slash ? "" : "/",
                    rule_name(exhibit->finding.rule), (unsigned)(hash++ & 0xffff),
                    exhibit->subject->kind->format->suffix);
    } while (file_holds_other_text(path.bytes, &exhibit->text));

    struct error cause;
    if (file_write(path.bytes, exhibit->text.bytes, exhibit->text.length, &cause)) {
        exhibit->path = path.bytes;
        return true;
    }
    error_set(error, 0, "%s: %s", path.bytes, cause.message);
    text_free(&path);
    return false;
}
