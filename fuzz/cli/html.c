#include "fuzz/cli/html.h"

#include "fuzz/cli/console.h"
#include "fuzz/report/markup.h"
#include "fuzz/report/page/page.h"
#include "oracle/trace/options.h"
#include "oracle/trace/parse.h"
#include "oracle/trace/print.h"

#include <string.h>

const struct flag flag_html = {"html", "FILE", "also write a page that steps through the heap"};

static const struct result *first_kept(const struct results *results)
{
    for (size_t i = 0; i < results->list.count; i++) {
        if (results->list.items[i].trace_text)
            return &results->list.items[i];
    }
    return NULL;
}

void html_keep_trace(const struct input *input, const struct trace *trace, struct results *results)
{
    struct result *result = &results->list.items[results->list.count - 1];
    if (!flag_value(input->arguments, &flag_html) || result->unsupported ||
        result->repeats.count > 0 || first_kept(results))
        return;
    struct text text = {0};
    if (input->stored.binary)
        print_trace(&text, trace, NULL);
    else
        text_append(&text, text_string(&input->stored.bytes), input->stored.bytes.length);
    /* A comment may hold a NUL. */
    for (size_t i = 0; i < text.length; i++)
        text.bytes[i] = (char)(text.bytes[i] ? text.bytes[i] : ' ');
    result->trace_text = text.bytes;
}

/* The options that it ran with: those of its own that the collector has, and then the flags. */
static bool settle_options(struct trace *trace, const struct subject *subject,
                           const struct arguments *arguments)
{
    struct settings *settings = &trace->settings;
    size_t kept = 0;
    for (size_t i = 0; i < settings->count; i++) {
        if (option_named(&subject->table, settings->items[i].key))
            settings->items[kept++] = settings->items[i];
    }
    settings->count = kept;
    return settings_from_flags(settings, arguments);
}

/* The story lacks its subject and trace. */
static enum exit_status tell(struct text *page, struct story story, size_t length,
                             const char *collector, const struct arguments *arguments)
{
    struct subject subject = {0};
    struct trace trace = {0};
    struct error error;
    story.subject = &subject;
    story.trace = &trace;
    enum exit_status status = EXIT_BAD_INPUT;
    if (!subject_load(&subject, collector, arguments, &error) ||
        !trace_parse(&trace, story.text, length, &error))
        complain("--html: %s", error.message);
    else if (settle_options(&trace, &subject, arguments))
        status = page_print(page, &story, &error) ? EXIT_CLEAN : EXIT_OWN_FAULT;
    if (status == EXIT_OWN_FAULT)
        complain("--html: %s", error.message);
    trace_free(&trace);
    subject_free(&subject);
    return status;
}

static enum exit_status print_page(struct text *page, const struct arguments *arguments,
                                   const struct results *results)
{
    for (size_t i = 0; i < results->list.count; i++) {
        const struct result *result = &results->list.items[i];
        if (result->exhibits.count == 0 || result->of_programs)
            continue;
        const struct exhibit *exhibit = &result->exhibits.items[0];
        const struct story story = {.text = text_string(&exhibit->text),
                                    .path = exhibit->path,
                                    .finding = &exhibit->finding};
        return tell(page, story, exhibit->text.length, result->collector, arguments);
    }
    const struct result *passed = first_kept(results);
    if (passed)
        return tell(page, (struct story){.text = passed->trace_text, .path = passed->input},
                    strlen(passed->trace_text), passed->collector, arguments);

    /* So that a page from an earlier run is never taken for this one's. */
    html_begin(page, "gcvet: no trace to draw");
    text_printf(page, "<p>The verdict is <b>%s</b>, and no trace has a new finding.</p>\n",
                verdict_name(results_verdict(results)));
    html_end(page);
    return EXIT_CLEAN;
}

bool html_write(const struct arguments *arguments, struct results *results)
{
    const char *path = flag_value(arguments, &flag_html);
    if (!path || results->list.count == 0)
        return true;
    struct text page = {0};
    struct error error;
    const enum exit_status status = print_page(&page, arguments, results);
    const bool written =
        status == EXIT_CLEAN &&
        (file_write(path, page.bytes, page.length, &error) || complain_about(path, &error));
    results->had_error |= !written;
    text_free(&page);
    return status != EXIT_OWN_FAULT;
}
