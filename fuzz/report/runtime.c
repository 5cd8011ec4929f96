#include "fuzz/driver/driver.h"
#include "fuzz/report/report.h"
#include "fuzz/supervise/log.h"

static const struct row *runtime_row(const struct subject *subject)
{
    return driver_of(subject)->description.rows[ROW_RUNTIME].items;
}

void report_runtime(struct text *out, const struct subject *subject)
{
    if (!subject || !subject->remote || !runtime_row(subject))
        return;
    const char *path = driver_of(subject)->runtime;
    text_printf(out, "runtime: %s", subject->table.summary);
    if (path)
        text_printf(out, " (%s)", line_at(path, "\n").text);
    text_add(out, "\n");
}

json_t *runtime_json(const struct subject *subject)
{
    return json_pack("{so so so}", "name", json_text(subject->table.name), "version",
                     json_text(row_text(runtime_row(subject), "version")), "path",
                     json_text(driver_of(subject)->runtime));
}

bool exhibit_can_be_exported(const struct exhibit *exhibit)
{
    const struct driver *driver = driver_of(exhibit->subject);
    return driver && driver->description.rows[ROW_SYNTAX].count > 0 && exhibit->path &&
           exhibit->finding.rule != RULE_CONTRACT;
}
