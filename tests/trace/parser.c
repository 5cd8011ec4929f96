/* The text form: what it accepts, what it refuses and why, and the order in which events run. */
#include "oracle/support/encoding.h"
#include "oracle/trace/parse.h"
#include "oracle/trace/print.h"
#include "tests/unit.h"

#include <string.h>

static struct trace parsed(const char *source)
{
    struct trace trace;
    struct error error;
    if (!trace_parse(&trace, source, strlen(source), &error))
        fail_msg("line %u: %s", error.line, error.message);
    return trace;
}

/* The events in the order that they run, each followed by a semicolon. */
static void runs_as(const char *source, const char *expected)
{
    struct trace trace = parsed(source);
    struct text text = {0};
    struct cursor cursor = {.trace = &trace};
    for (const struct event *event = cursor_next(&cursor); event; event = cursor_next(&cursor)) {
        print_event(&text, &trace, event);
        text_add(&text, ";");
    }
    assert_string_equal(text_string(&text), expected);
    text_free(&text);
    trace_free(&trace);
}

static void refused(const char *source, uint32_t line, const char *words)
{
    struct trace trace;
    struct error error = {0};
    if (trace_parse(&trace, source, strlen(source), &error) || error.line != line ||
        !strstr(error.message, words))
        fail_msg("%.60s: wanted line %u: %s; got line %u: %s", source, line, words, error.line,
                 error.message);
}

TEST(operands_have_their_documented_defaults)
{
    runs_as("new a slots=2 bytes=0 as=0\nstore a.0 a via=0\nweak w a kind=short slots=0\n"
            "collect full\nstep 1\nfail 3 times=1\nfinalizer a do=nothing\nchurn 4 slots=2",
            "new a;store a.0 a;weak w a;collect;step;fail 3;finalizer a;churn 4;");
}

TEST(spelling_is_forgiving_but_names_keep_their_case)
{
    runs_as("  NEW Head  BYTES = 1k Slots= 3 # note\n\nnew head\nStore Head.+1 NIL\nCollect Minor",
            "new Head slots=3 bytes=1024;new head;store Head.1 nil;collect minor;");
    runs_as("new slots=1 a", "new a slots=1;");
    runs_as("new k\xc3\xb6pf'\nnew _x-1", "new k\xc3\xb6pf';new _x-1;");
    runs_as("new a class=operator= as=1", "new a class=operator= as=1;");
    runs_as("", "");
}

TEST(integers_reach_sixty_bits_either_way)
{
    runs_as("set a 1152921504606846975\nset a -1152921504606846975\nset a -1\nset a 0",
            "set a 1152921504606846975;set a -1152921504606846975;set a -1;set a 0;");
    refused("set a 1152921504606846976", 1, "an integer must be");
    refused("set a 18446744073709551617", 1, "an integer must be");
    refused("set a 17179869184G", 1, "an integer must be");
}

TEST(the_header_names_a_collector_and_options)
{
    struct trace trace = parsed("gcvet-trace 1\ncollector ./my gc = 2.so  # note\n"
                                "option heap=4K a = b\noption HEAP=8K\nnew a");
    assert_string_equal(trace.collector, "./my gc = 2.so");
    assert_int_equal(trace.collector_line, 2);
    assert_int_equal(trace.settings.count, 2);
    assert_string_equal(trace.settings.items[0].value, "8K");
    assert_string_equal(trace.settings.items[1].value, "b");
    trace_free(&trace);
    trace = parsed("collector \"c#\\x22\\gc.so\" # note");
    assert_string_equal(trace.collector, "c#\"\\gc.so");
    trace_free(&trace);
}

TEST(a_bad_header_is_refused)
{
    refused("gcvet-trace 2", 1, "reads only up to 1");
    refused("gcvet-trace", 1, "needs a version");
    refused("gcvet-trace 1 2", 1, "unexpected `2`");
    refused("collector", 1, "needs a name");
    refused("collector \"a", 1, "no closing quote");
    refused("collector \"a\" b", 1, "unexpected `b`");
    refused("collector a\ncollector b", 2, "line 1 already");
    refused("option heap", 1, "KEY=VALUE");
    refused("option heap=", 1, "KEY=VALUE");
    refused("new a\noption heap=1M", 2, "before the first event");
}

TEST(a_bad_event_is_refused_with_its_line_and_usage)
{
    refused("new a\n\nstore a.0", 3, "nothing is given for `S` in `store R.I S [via=N]`");
    refused("new a\nstore a a", 2, "a slot, such as `.0`, must follow `a`");
    refused("new a b", 1, "no place for `b`");
    refused("new a slots=1 slots=1", 1, "given twice");
    refused("new a slots=-1", 1, "from 0 to 16777216, not `-1`");
    refused("new a slots=1.5", 1, "whole number");
    refused("new a class=", 1, "needs a name");
    refused("new nil", 1, "the name of a root");
    refused("new 1a", 1, "the name of a root");
    refused("table t", 1, "nothing is given for `weak`");
    refused("new a\nexpect live 1", 2, "such as `@1`");
    refused("new a\nexpect live @1K", 2, "such as `@1`");
    refused("new a\nexpect live @0", 2, "an id must be");
    refused("new a\nexpect live @1 @2", 2, "no line allocates @2: the trace makes 1 object");
    refused("expect", 1, "as in `expect live @1`");
    refused("new a\x1b # \x1b", 1, "control character 0x1b");
    refused("collector \"#\x1b\"", 1, "control character 0x1b");
}

TEST(a_misspelling_gets_the_nearest_word)
{
    refused("nwe a", 1, "did you mean `new`?");
    refused("finalise", 1, "did you mean `finalize`?");
    refused("optoin heap=1M", 1, "did you mean `option`?");
    refused("expect lvie @1", 1, "did you mean `expect live`?");
    refused("new a slot=1", 1, "did you mean `slots`?");
    refused("collect minro", 1, "did you mean `minor`?");
    refused("new head\ndrop haed", 2, "no line assigns the root `haed`; did you mean `head`?");
    struct suggestion suggestion = {.word = "xylophone"};
    suggestion_consider(&suggestion, "new");
    assert_string_equal(suggestion.phrase, "");
}

TEST(a_root_may_be_assigned_after_its_use_or_by_a_finalizer)
{
    runs_as("drop a\nnew a\nfinalizer a resurrect=z\ndrop z",
            "drop a;new a;finalizer a resurrect=z;drop z;");
}

TEST(the_ids_of_threads_are_not_judged_before_the_run)
{
    runs_as("publish\nexpect kept @1", "publish;expect kept @1;");
}

TEST(blocks_repeat_and_nest)
{
    runs_as("repeat 2\nstep\nrepeat 2\nmode 1\nend\nend\ncollect",
            "step;mode 1;mode 1;step;mode 1;mode 1;collect;");
    runs_as("repeat 2\nrepeat 0\nrepeat 5\nstep\nend\nend\nmode 1\nend", "mode 1;mode 1;");
    runs_as("repeat 2\nstep\nrepeat 3\nend\nend\nrepeat 2\nrepeat 1\nmode 1\nend\nend",
            "step;step;mode 1;mode 1;");
    refused("step\nrepeat 2\nrepeat 2\nend", 2, "has no `end`");
    refused("repeat 2\nend\nend", 3, "has no `repeat`");
    runs_as("repeat 2\nbody\nrepeat 2\nstep\nend\nend\nmode 1\nend", "body;mode 1;body;mode 1;");
    refused("repeat 2\nend\nbody\nstep", 3, "this `body` has no `end`");
    refused("repeat 2\nbody\nnew a\nend\nend\nexpect live @3", 6, "makes 2 objects");
    refused("repeat 3\nnew a\nend\nexpect live @4", 4, "makes 3 objects");
}

TEST(a_block_with_no_events_is_not_gone_round)
{
    /* Going round would take minutes. */
    for (int i = 0; i < 100; i++)
        runs_as("step\nrepeat 900M\nrepeat 0\nmode 1\nend\nend\nstep", "step;step;");
}

/* `count` lines, each with its number in the middle. */
static struct text lines(const char *before, const char *after, int count)
{
    struct text text = {0};
    for (int i = 1; i <= count; i++)
        text_printf(&text, "%s%d%s\n", before, i, after);
    return text;
}

static void limited_to(int limit, const char *before, const char *after, const char *words)
{
    struct text text = lines(before, after, limit);
    struct trace trace = parsed(text.bytes);
    trace_free(&trace);
    text_free(&text);
    text = lines(before, after, limit + 1);
    refused(text.bytes, (uint32_t)limit + 1, words);
    text_free(&text);
}

TEST(counts_are_accepted_up_to_their_limits_and_no_further)
{
    limited_to(256, "new r", "", "one root too many");
    limited_to(4096, "new a class=c", "", "one class too many");
    limited_to(32, "option k", "=1", "more than 32 options");
    runs_as("new a slots=16M bytes=1G", "new a slots=16777216 bytes=1073741824;");
    refused("new a slots=16777217", 1, "from 0 to 16777216");
    refused("new a bytes=1073741825", 1, "from 0 to 1073741824");
    runs_as("churn 2147483647", "churn 2147483647;");
    refused("churn 2147483647\nnew a", 2, "allocating 2147483647 objects");
    refused("repeat 1G\nrepeat 1G\nrepeat 1G\nstep\nend\nend\nend", 3, "running 4000000000 events");
    refused("repeat 1G\nrepeat 0\nstep\nstep\nstep\nend\nend", 5, "running 4000000000 events");
    refused("repeat 2\nchurn 1G\nend", 2, "allocating");
}

static void length_limited_to(int limit, const char *before, const char *words)
{
    struct text text = {0};
    text_add(&text, before);
    for (int i = 0; i < limit; i++)
        text_add(&text, "x");
    struct trace trace = parsed(text.bytes);
    trace_free(&trace);
    text_add(&text, "x");
    refused(text.bytes, 1, words);
    text_free(&text);
}

TEST(lengths_are_accepted_up_to_their_limits_and_no_further)
{
    length_limited_to(255, "new ", "a name is limited");
    length_limited_to(255, "new a class=", "a name is limited");
    length_limited_to(47, "option k=", "limited to 47 bytes");
    length_limited_to(4095, "collector ", "limited to 4095 bytes");
    length_limited_to(65535, "#", "a line is limited");
}

TEST(blocks_nest_32_deep)
{
    for (int depth = 32; depth <= 33; depth++) {
        struct text text = {0};
        for (int i = 0; i <= 2 * depth; i++)
            text_add(&text, i < depth ? "repeat 1\n" : i == depth ? "step\n" : "end\n");
        if (depth == 32)
            runs_as(text.bytes, "step;");
        else
            refused(text.bytes, 33, "at most 32 deep");
        text_free(&text);
    }
}

TEST(printing_gives_ids_and_assigns_every_root)
{
    struct trace trace = parsed("new a\ntree t 1\nexpect live @1 @4\nrepeat 2\nnew a\nend\n");
    struct event drop = event_make(OP_DROP);
    drop.operands[0] = 30;
    trace_append(&trace, drop);
    struct text text = {0};
    print_trace(&text, &trace, NULL);
    assert_string_equal(text.bytes, "gcvet-trace 1\n"
                                    "set r30 nil\n"
                                    "new a                               # @1\n"
                                    "tree t 1                            # @2 to @4\n"
                                    "expect live @1 @4\n"
                                    "repeat 2\n  new a\nend\n"
                                    "drop r30\n");
    assert_int_equal(trace_length(&trace), 5);
    text_free(&text);
    trace_free(&trace);
}

#define NORMALISES(bytes, expected) normalises(bytes, sizeof(bytes) - 1, expected, true)

static void normalises(const char *bytes, size_t length, const char *expected, bool typed)
{
    struct text text = {0};
    text_normalise(&text, (const uint8_t *)bytes, length);
    assert_string_equal(text.bytes, expected);
    assert_int_equal(text_looks_typed(&text), typed);
    text_free(&text);
}

TEST(every_encoding_gives_the_same_text)
{
    NORMALISES("\xef\xbb\xbfx \xc3\xa9\n", "x \xc3\xa9\n");
    NORMALISES("x\xa0\xe9\r\n", "x \xc3\xa9\n");
    NORMALISES("\xff\xfex\0\t\0\xe9\0\r\0\n\0", "x \xc3\xa9\n");
    NORMALISES("\xfe\xff\0x\0 \0\xe9\0\n", "x \xc3\xa9\n");
    NORMALISES("x\0 \0\xe9\0\n\0", "x \xc3\xa9\n");
    NORMALISES("\xff\xfex\0 \0\xe9\0\n", "x \xc3\xa9\n");
    NORMALISES("\xff\xfe\0\0x\0\0\0\x00\xf6\x01\0", "x\xf0\x9f\x98\x80");
    NORMALISES("x\ry\r\r\nz\xe2\x80\xa8w\xe2\x80\x8b\xad\x1a", "x\ny\nz\nw");
    NORMALISES("\xc0\xb1\xed\xb0\x80", "\xc3\x80\xc2\xb1\xc3\xad\xc2\xb0\xc2\x80");
}

TEST(one_stray_control_character_does_not_make_text_binary)
{
    NORMALISES("new a\x1b\n", "new a\x1b\n");
    normalises("\x01\x02\n", 3, "\x01\x02\n", false);
    normalises("\x01", 1, "\x01", false);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(operands_have_their_documented_defaults),
        cmocka_unit_test(spelling_is_forgiving_but_names_keep_their_case),
        cmocka_unit_test(integers_reach_sixty_bits_either_way),
        cmocka_unit_test(the_header_names_a_collector_and_options),
        cmocka_unit_test(a_bad_header_is_refused),
        cmocka_unit_test(a_bad_event_is_refused_with_its_line_and_usage),
        cmocka_unit_test(a_misspelling_gets_the_nearest_word),
        cmocka_unit_test(a_root_may_be_assigned_after_its_use_or_by_a_finalizer),
        cmocka_unit_test(the_ids_of_threads_are_not_judged_before_the_run),
        cmocka_unit_test(blocks_repeat_and_nest),
        cmocka_unit_test(a_block_with_no_events_is_not_gone_round),
        cmocka_unit_test(counts_are_accepted_up_to_their_limits_and_no_further),
        cmocka_unit_test(lengths_are_accepted_up_to_their_limits_and_no_further),
        cmocka_unit_test(blocks_nest_32_deep),
        cmocka_unit_test(printing_gives_ids_and_assigns_every_root),
        cmocka_unit_test(every_encoding_gives_the_same_text),
        cmocka_unit_test(one_stray_control_character_does_not_make_text_binary),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
