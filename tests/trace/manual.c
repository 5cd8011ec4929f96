/* The manual keeps up with the table of events. */
#include "oracle/trace/print.h"
#include "tests/unit.h"

#include <string.h>

extern const char language_manual[];

static bool is_of_threads(uint32_t op)
{
    return (op >= OP_SCHEDULE && op < OP_OPTION) ||
           event_spec(op)->needs & FEATURE_BIT(FEATURE_RECLAIM);
}

/* As a table of the manual has it, where `|` is escaped. Events of threads are only named. */
static struct text spelling_of(uint32_t op)
{
    struct text usage = {0};
    if (is_of_threads(op))
        text_add(&usage, event_spec(op)->name);
    else
        print_usage(&usage, event_spec(op));
    struct text cell = {0};
    text_add(&cell, "`");
    for (const char *c = usage.bytes; *c; c++)
        text_printf(&cell, "%s%c", *c == '|' ? "\\" : "", *c);
    text_add(&cell, "`");
    text_free(&usage);
    return cell;
}

TEST(every_event_is_in_the_manual_as_it_is_written_and_with_its_opcode)
{
    size_t missing = 0;
    for (uint32_t op = 0; op < OP_LIMIT; op++) {
        if (!event_spec(op)->name)
            continue;
        struct text spelling = spelling_of(op);
        struct text row = {0};
        text_printf(&row, "| %u | `%s` |", op, event_spec(op)->name);
        if (!strstr(language_manual, spelling.bytes) ||
            (op < OP_OPTION && !strstr(language_manual, row.bytes))) {
            print_error("docs/language.md lacks %s or %s\n", spelling.bytes, row.bytes);
            missing++;
        }
        text_free(&row);
        text_free(&spelling);
    }
    assert_int_equal(missing, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_event_is_in_the_manual_as_it_is_written_and_with_its_opcode),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
