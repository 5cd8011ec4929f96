/* Seeded properties of both forms. */
#include "oracle/support/random.h"
#include "oracle/trace/codec.h"
#include "oracle/trace/course.h"
#include "oracle/trace/parse.h"
#include "oracle/trace/print.h"
#include "tests/trace/properties.h"
#include "tests/unit.h"

#include <string.h>

static void holds(const char *failure, uint64_t seed)
{
    if (failure)
        fail_msg("%s, with seed %u", failure, (unsigned)seed);
}

static void fill(struct random *random, uint8_t *bytes, size_t length)
{
    for (size_t i = 0; i < length; i++)
        bytes[i] = (uint8_t)(random_one_in(random, 8) ? 0xff : random_next(random));
}

static int64_t random_operand(struct random *random, const struct operand_spec *spec)
{
    if (spec->type == OPERAND_CLASS)
        return random_below(random, 2) ? 0 : random_scale(random, 12);
    if (spec->type != OPERAND_VALUE) {
        const uint64_t span = (uint64_t)(spec->max - spec->min);
        const uint64_t offset = random_next(random) >> random_between(random, 30, 63);
        return spec->min + (int64_t)min_u64(offset, span);
    }
    if (random_one_in(random, 2))
        return value_operand_from_root((int64_t)random_below(random, MAX_ROOTS + 1) - 1);
    const int64_t integer = MAX_INTEGER >> random_below(random, 61);
    return value_operand_from_integer(random_one_in(random, 2) ? integer : -integer);
}

/* Any events, with operands from the whole of their range in text. */
static struct trace random_trace(struct random *random, bool has_blocks)
{
    struct trace trace = {0};
    struct course course = {0};
    for (uint32_t left = random_below(random, 200); left > 0; left--) {
        struct event event = {.op = (uint8_t)random_below(random, OP_FIRST_TEXT_ONLY)};
        if (has_blocks && random_one_in(random, 8))
            event.op = random_one_in(random, 2) ? OP_REPEAT : OP_END;
        const struct event_spec *spec = event_spec(event.op);
        for (size_t i = 0; i < event_operand_count(spec); i++)
            event.operands[i] = random_operand(random, &spec->operands[i]);
        if (spec->name)
            course_append(&course, &trace, &event);
    }
    course_close(&course, &trace);
    return trace;
}

TEST(any_trace_prints_and_parses_as_itself)
{
    for (uint64_t seed = 0; seed < 400; seed++) {
        struct random random = {seed};
        struct trace trace = random_trace(&random, seed % 2);
        holds(check_reprint(&trace), seed);
        trace_free(&trace);
    }
}

TEST(any_path_of_a_collector_prints_and_parses_as_itself)
{
    static const char *const pieces[] = {" ",  "#", "\"",   "\\",       "\\x41",    "\n", "\t",
                                         "\r", "=", "\xe9", "\xc3\xa9", "\xc2\xa0", "a",  "\x01"};
    for (uint64_t seed = 0; seed < 2000; seed++) {
        struct random random = {seed};
        struct text path = {0};
        for (uint32_t left = random_between(&random, 1, 5); left > 0; left--)
            text_add(&path, pieces[random_below(&random, COUNT_OF(pieces))]);
        const struct trace trace = {.collector = path.bytes};
        holds(check_reprint(&trace), seed);
        text_free(&path);
    }
}

TEST(any_bytes_decode_to_a_trace_that_survives_both_forms)
{
    for (uint64_t seed = 0; seed < 400; seed++) {
        struct random random = {seed};
        uint8_t bytes[100 * RECORD_BYTES];
        fill(&random, bytes, sizeof bytes);
        holds(check_binary(bytes, random_below(&random, sizeof bytes + 1)), seed);
    }
}

TEST(random_blocks_and_operand_records_decode_to_a_legal_trace)
{
    static const uint8_t opcodes[] = {124, 124, 124, 125, 126, 126, OP_LIST, OP_SPAWN, OP_STORE};
    for (uint64_t seed = 0; seed < 400; seed++) {
        struct random random = {seed};
        uint8_t bytes[150 * RECORD_BYTES];
        fill(&random, bytes, sizeof bytes);
        const uint32_t least_shift = random_between(&random, 30, 63);
        for (uint8_t *record = bytes; record < bytes + sizeof bytes; record += RECORD_BYTES) {
            const uint64_t number =
                random_next(&random) >> random_between(&random, least_shift, 63);
            record[0] = opcodes[random_below(&random, COUNT_OF(opcodes))];
            record[2] %= MAX_OPERANDS + 1;
            for (size_t i = 0; i < sizeof number && !random_one_in(&random, 100); i++)
                record[4 + i] = (uint8_t)(number >> 8 * i);
        }
        holds(check_binary(bytes, sizeof bytes), seed);
    }
}

TEST(any_trace_without_expectations_survives_the_binary_form)
{
    for (uint64_t seed = 0; seed < 400; seed++) {
        struct random random = {seed};
        struct trace trace = random_trace(&random, seed % 2);
        holds(check_encoding(&trace, NULL), seed);
        trace_free(&trace);
    }
}

static size_t count_records(const char *text, size_t max_records)
{
    struct trace trace;
    struct error error;
    struct text bytes = {0};
    assert_true(trace_parse(&trace, text, strlen(text), &error));
    trace_encode(&bytes, &trace, NULL, max_records * RECORD_BYTES);
    const size_t count = bytes.length / RECORD_BYTES;
    text_free(&bytes);
    trace_free(&trace);
    return count;
}

TEST(a_large_trace_is_a_few_records_and_only_a_short_block_is_unrolled)
{
    assert_int_equal(count_records("list a 200000\ncollect", 100), 3);
    assert_int_equal(count_records("new a slots=70000 bytes=1900000", 100), 3);
    assert_int_equal(count_records("repeat 32\nnew a\ndrop a\nend", 100), 64);
    assert_int_equal(count_records("repeat 33\nnew a\ndrop a\nend", 100), 4);
    assert_int_equal(count_records("repeat 1M\nrepeat 2\nnew a\nexpect live @1\nend\nend", 100), 5);
    /* An event is never parted from its operand records. */
    assert_int_equal(count_records("collect\nlist a 200000", 2), 1);
}

TEST(one_record_says_truly_whether_it_holds_its_event_exactly)
{
    size_t counts[2] = {0};
    for (uint64_t seed = 0; seed < 200; seed++) {
        struct random random = {seed};
        struct trace trace = random_trace(&random, true);
        for (size_t i = 0; i < trace.events.count; i++) {
            const struct event *event = &trace.events.items[i];
            uint8_t record[RECORD_BYTES];
            struct event copy;
            const bool exact = event_encode(record, event);
            assert_true(event_decode(&copy, record));
            assert_int_equal(copy.op, event->op);
            assert_int_equal(exact, !memcmp(copy.operands, event->operands, sizeof copy.operands));
            counts[exact]++;
        }
        trace_free(&trace);
    }
    assert_true(counts[false] > 100 && counts[true] > 100);
}

static bool same_event(const struct event *a, const struct event *b)
{
    return a->op == b->op && memcmp(a->operands, b->operands, sizeof a->operands) == 0;
}

TEST(a_changed_byte_changes_at_most_one_event)
{
    for (uint64_t seed = 0; seed < 2000; seed++) {
        struct random random = {seed};
        uint8_t bytes[20 * RECORD_BYTES];
        struct trace before = {0};
        struct trace after = {0};
        fill(&random, bytes, sizeof bytes);
        trace_decode(&before, bytes, sizeof bytes, NULL, ALL_FEATURES);
        bytes[random_below(&random, sizeof bytes)] = (uint8_t)random_next(&random);
        trace_decode(&after, bytes, sizeof bytes, NULL, ALL_FEATURES);

        const size_t shorter = min_u64(before.events.count, after.events.count);
        size_t same = 0;
        while (same < shorter && same_event(&before.events.items[same], &after.events.items[same]))
            same++;
        for (size_t back = 1;
             same < shorter && same_event(&before.events.items[before.events.count - back],
                                          &after.events.items[after.events.count - back]);
             back++)
            same++;
        assert_true(same + 1 >= max_u64(before.events.count, after.events.count));
        trace_free(&before);
        trace_free(&after);
    }
}

TEST(a_message_never_cuts_a_character_in_two)
{
    static const char *const starts[] = {"new ", "new x", "new a ", "new a x", "", "x"};
    for (size_t i = 0; i < COUNT_OF(starts); i++) {
        struct text text = {0};
        text_add(&text, starts[i]);
        for (int k = 0; k < 400; k++)
            text_add(&text, "\xc3\xa9");
        bool accepted = true;
        holds(check_text((const uint8_t *)text.bytes, text.length, &accepted), i);
        assert_false(accepted);
        text_free(&text);
    }
}

TEST(damaged_text_is_refused_clearly_or_read_faithfully)
{
    static const char slips[] = " \t\r\n#=.@\"-0a\xa0\xff\x01";
    size_t counts[2] = {0};
    for (uint64_t seed = 0; seed < 4000; seed++) {
        struct random random = {seed};
        struct trace trace = random_trace(&random, false);
        trace.events.count = min_u64(trace.events.count, 6);
        struct text text = {0};
        print_trace(&text, &trace, NULL);
        for (uint32_t left = random_between(&random, 1, 2); left > 0; left--)
            text.bytes[random_below(&random, (uint32_t)text.length)] =
                slips[random_below(&random, sizeof slips)];
        bool accepted = false;
        holds(check_text((const uint8_t *)text.bytes, text.length, &accepted), seed);
        counts[accepted]++;
        text_free(&text);
        trace_free(&trace);
    }
    assert_true(counts[false] > 100 && counts[true] > 100);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_trace_prints_and_parses_as_itself),
        cmocka_unit_test(any_path_of_a_collector_prints_and_parses_as_itself),
        cmocka_unit_test(any_bytes_decode_to_a_trace_that_survives_both_forms),
        cmocka_unit_test(random_blocks_and_operand_records_decode_to_a_legal_trace),
        cmocka_unit_test(any_trace_without_expectations_survives_the_binary_form),
        cmocka_unit_test(a_large_trace_is_a_few_records_and_only_a_short_block_is_unrolled),
        cmocka_unit_test(one_record_says_truly_whether_it_holds_its_event_exactly),
        cmocka_unit_test(a_changed_byte_changes_at_most_one_event),
        cmocka_unit_test(a_message_never_cuts_a_character_in_two),
        cmocka_unit_test(damaged_text_is_refused_clearly_or_read_faithfully),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
