#include "fuzz/cli/html.h"

#include "fuzz/cli/console.h"
#include "fuzz/report/markup.h"
#include "fuzz/report/page/page.h"

const struct flag flag_html = {"html", "FILE", "also write a page that steps through the heap"};

void html_keep_input(const struct replay *replay, struct results *results)
{
    const struct result *result = &results->list.items[results->list.count - 1];
    if (!flag_value(replay->file->arguments, &flag_html) || result->unsupported[0] ||
        result->repeats.count > 0 || results->passed.subject)
        return;
    if (replay->file->stored.binary) {
        results->passed = exhibit_printed(replay->subject, &replay->input);
        results->passed.path = must_strdup(replay->file->path);
    } else {
        results->passed = replay_exhibit(replay, &(struct outcome){0});
    }
}

static bool print_page(struct text *page, const struct results *results, struct error *error)
{
    for (size_t i = 0; i < results->list.count; i++) {
        if (results->list.items[i].exhibits.count > 0)
            return page_print(page, &results->list.items[i].exhibits.items[0], error);
    }
    if (results->passed.subject)
        return page_print(page, &results->passed, error);

    /* So that a page from an earlier run is never taken for this one's. */
    const struct subject *subject = results->list.count > 0 ? results->list.items[0].subject : NULL;
    const char *noun = subject ? subject->kind->format->noun : "input";
    struct name title;
    format_into(title.text, sizeof title.text, "gcvet: no %s to draw", noun);
    html_begin(page, title.text);
    text_printf(page, "<p>The verdict is <b>%s</b>, and no %s has a new finding.</p>\n",
                verdict_name(results_verdict(results)), noun);
    html_end(page);
    return true;
}

bool html_write(const struct arguments *arguments, struct results *results)
{
    const char *path = flag_value(arguments, &flag_html);
    if (!path)
        return true;
    struct text page = {0};
    struct error error;
    const bool drawn = print_page(&page, results, &error) || complain("--html: %s", error.message);
    if (!drawn ||
        !(file_write(path, page.bytes, page.length, &error) || complain_about(path, &error)))
        results->had_error = true;
    text_free(&page);
    return drawn;
}
