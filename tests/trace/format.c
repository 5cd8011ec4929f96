/*
 * Stored bytes mean the same in every release. If a test here fails, undo the change: a new event
 * takes a new opcode, and a new row in `digests`.
 */
#include "oracle/heap/table.h"
#include "oracle/support/random.h"
#include "oracle/trace/codec.h"
#include "oracle/trace/print.h"
#include "tests/trace/properties.h"
#include "tests/unit.h"

#include <string.h>

#define MEANS(bytes, expected) means(bytes, sizeof(bytes) - 1, expected)

static void means(const char *bytes, size_t length, const char *expected)
{
    struct trace trace = {0};
    struct text text = {0};
    trace_decode(&trace, (const uint8_t *)bytes, length, &mock_collector,
                 heap_features(&mock_collector));
    text_add(&text, "");
    for (size_t i = 0; i < trace.settings.count; i++)
        text_printf(&text, "%s=%s;", trace.settings.items[i].key, trace.settings.items[i].value);
    for (size_t i = 0; i < trace.events.count; i++) {
        print_event(&text, &trace, &trace.events.items[i]);
        text_add(&text, ";");
    }
    assert_string_equal(text.bytes, expected);
    text_free(&text);
    trace_free(&trace);
}

TEST(records_mean_what_the_manual_says)
{
    MEANS("\x01\0\x01\0\x03\0\x64\xf0\0\0\0\0\0\0\0\0", "new b slots=3 bytes=100;");
    MEANS("\x81\x55\x09\x12\x09\0\x01\xf8\x02\xf0\x01\0\x55\x55\x55\x55",
          "new b slots=3 bytes=2080 class=class2 as=1;");
    MEANS("\x02\0\0\0\x01\0\x20\0", "store a.1 c;");
    MEANS("\x02\0\0\0\0\0\x0c\0", "store a.0 nil;");
    MEANS("\x02\0\0\0\0\0\x5e\0", "store a.0 5;");
    MEANS("\x02\0\0\0\0\0\xff\xf7\x01", "store a.0 -1 via=1;");
    MEANS("\x04\0\xff\xf0\x1e\xf0", "set r255 r30;");
    MEANS("\x15\0\x01\0\0\0\0\0\0\0\0\0\0\0\0\0\x15", "collect minor;collect;");
}

TEST(reserved_opcodes_and_unsupported_events_are_passed_over)
{
    MEANS("\0", "");
    MEANS("\x3f", "");
    MEANS("\x7e", "");
    MEANS("\x11", ""); /* the mock cannot pin */
}

#define STAMP "\0gc\xfe"
#define LIST "\x19\0\0\0\xff\xf3\0\0\0\0\0\0\0\0\0\0"
#define SET "\x04\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0"
#define COLLECT "\x15\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0"
#define OPERAND(index, number) "\x7e\0" index "\0" number STAMP
#define REPEAT(number) "\x7c\0\0\0" number STAMP
#define END "\x7d\0\0\0\0\0\0\0\0\0\0\0" STAMP
#define N200000 "\x40\x0d\x03\0\0\0\0\0"
#define GREATEST "\xff\xff\xff\xff\xff\xff\xff\x7f"
#define MINUS_ONE "\xff\xff\xff\xff\xff\xff\xff\xff"

TEST(a_new_kind_of_record_counts_only_with_the_stamp)
{
    MEANS("\x1e\0\x03\0\x02\0\0\0\0\0\0\0" STAMP, "roots 3;");
    MEANS("\x1e\0\x03\0\x02\0\0\0\0\0\0\0\0gc\xff", "");
    MEANS("\x7c\0\0\0" N200000 "\0gc", "");
    MEANS(LIST "\x7e\0\x01\0" N200000, "list a 1024;");
    MEANS("\x15\0\0\0\0\0\0\0\0\0\0\0" STAMP "\0\0\0\0\0\0\0\0\0\0\0\0" STAMP, "collect;");
}

TEST(an_operand_record_changes_the_event_before_it_within_the_range_of_text)
{
    MEANS(LIST OPERAND("\x01", N200000), "list a 200000;");
    MEANS(LIST OPERAND("\x02", GREATEST) OPERAND("\x01", MINUS_ONE), "list a 1 bytes=1073741824;");
    MEANS(LIST OPERAND("\x05", N200000), "list a 1024;");
    MEANS(SET OPERAND("\x01", MINUS_ONE), "set a -1;");
    MEANS(SET OPERAND("\x01", GREATEST), "set a 1152921504606846975;");
    MEANS(OPERAND("\x01", N200000) LIST, "list a 1024;");
    MEANS(LIST "\x3f\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0" OPERAND("\x01", N200000), "list a 1024;");
}

TEST(blocks_are_balanced_and_held_to_the_limits_of_the_language)
{
    MEANS(REPEAT(N200000) COLLECT END COLLECT, "repeat 200000;collect;end;collect;");
    MEANS(END REPEAT(MINUS_ONE) COLLECT, "repeat 0;collect;end;");
    MEANS(REPEAT(N200000) REPEAT(N200000) COLLECT END END, "repeat 200000;collect;end;");
    MEANS(REPEAT(N200000) LIST OPERAND("\x01", N200000) COLLECT, "repeat 200000;collect;end;");
    MEANS(REPEAT(GREATEST) COLLECT, "repeat 2147483647;end;");
}

/* The digest is that of release 0.1.0, which passed over the opcodes that now need the stamp. */
TEST(random_bytes_decode_as_they_did_in_the_first_release)
{
    struct random random = {1};
    struct trace trace = {0};
    uint64_t digest = 0;
    for (int round = 0; round < 2000; round++) {
        uint8_t bytes[128 * RECORD_BYTES];
        for (size_t i = 0; i < sizeof bytes; i++)
            bytes[i] = (uint8_t)(random_one_in(&random, 8) ? 0xff : random_next(&random));
        trace_decode(&trace, bytes, random_below(&random, sizeof bytes), &mock_collector,
                     ALL_FEATURES);
        digest = mix64(digest ^ trace.settings.count);
        for (size_t i = 0; i < trace.events.count; i++) {
            digest = mix64(digest ^ trace.events.items[i].op);
            for (size_t k = 0; k < MAX_OPERANDS; k++)
                digest = mix64(digest ^ (uint64_t)trace.events.items[i].operands[k]);
        }
    }
    assert_int_equal(digest, UINT64_C(0x372f0f94ca417e1c));
    trace_free(&trace);
}

TEST(a_stamped_option_takes_any_value_in_its_range_if_its_check_is_right)
{
    MEANS("\x7a\0\0\x10\0\0\0\x10\0\0\0\0" STAMP, "heap=256M;");
    MEANS("\x7a\0\0\x10\0\0\0\x11\0\0\0\0" STAMP, "");
    MEANS("\x7a\0\0\x10\0\0\0\x10", "");
    MEANS("\x7a\0\0\x01\x01\0\0\0\0\0\0\0" STAMP, "");
    MEANS("\x7a\0\x01\x03\x02\0\0\0\0\0\0\0" STAMP, "order=any;");
    MEANS("\x7a\0\x01\x04\x03\0\0\0\0\0\0\0" STAMP, "");
}

TEST(an_option_takes_only_values_that_are_offered_for_fuzzing)
{
    MEANS("\x7f\0\0\0\x01", "heap=64K;");
    MEANS("\x7f\0\x21\0\x20", "order=breadth;");
    MEANS("\x7f\0\0\0\xff\0\0\0\0\x20", "heap=8K;");
    MEANS("\x7f\0\0\0\xff\0\0\0\0\x04", "");
    MEANS("\x7f\0\x01\0\xff\0\0\0\x02", "");
    MEANS("\x7f\0\0\0\x02", "");
    MEANS("\x7f\0\x02", "");
}

/* Of how the event is written, and of what every code gives for each operand. */
static uint32_t digest_of(uint8_t op)
{
    struct text usage = {0};
    print_usage(&usage, event_spec(op));
    uint64_t digest = 0;
    for (size_t i = 0; i < usage.length; i++)
        digest = mix64(digest ^ (uint8_t)usage.bytes[i]);
    text_free(&usage);
    for (uint32_t code = 0; code <= UINT16_MAX; code++) {
        uint8_t record[RECORD_BYTES];
        record_start(record, op);
        const size_t end = record[RECORD_BYTES - 1] != 0 ? STAMP_AT : RECORD_BYTES;
        for (size_t i = 2; i < end; i++)
            record[i] = (uint8_t)(i % 2 ? code >> 8 : code);
        struct event event;
        event_decode(&event, record);
        for (size_t i = 0; i < MAX_OPERANDS; i++)
            digest = mix64(digest ^ (uint64_t)event.operands[i]);
    }
    return (uint32_t)digest;
}

static const uint32_t digests[OP_OPTION] = {
    [1] = 0x8cc7fc0f,  /* new */
    [2] = 0xd1edc31c,  /* store */
    [3] = 0x8d6e748c,  /* load */
    [4] = 0xb069a6bc,  /* set */
    [5] = 0xc32c0d7c,  /* drop */
    [6] = 0x8487e491,  /* blit */
    [7] = 0xbaff2b58,  /* resize */
    [8] = 0xa10e3338,  /* weak */
    [9] = 0x1d349e0f,  /* ephemeron */
    [10] = 0xd71336bd, /* deref */
    [11] = 0xb1ee8026, /* table */
    [12] = 0xc3ef1e04, /* put */
    [13] = 0x4bf76d80, /* get */
    [14] = 0xe92f60aa, /* remove */
    [15] = 0xb6ebe374, /* finalizer */
    [16] = 0xd4c58894, /* finalize */
    [17] = 0x0359b8f8, /* pin */
    [18] = 0x2301d393, /* unpin */
    [19] = 0xeb68a71f, /* interior */
    [20] = 0xf4775615, /* disguise */
    [21] = 0x9f02eb44, /* collect */
    [22] = 0x8bfee77f, /* step */
    [23] = 0x67fc182b, /* mode */
    [24] = 0x7c01d2cc, /* fail */
    [25] = 0x9fbd7ca4, /* list */
    [26] = 0x71aa5c0b, /* tree */
    [27] = 0x1703772c, /* churn */
    [28] = 0x314b6fb0, /* fill */
    [29] = 0x13d2b32e, /* spawn */
    [30] = 0xb062b310, /* roots */
    [31] = 0xcb231c6c, /* body */
    [32] = 0x84d46d44, /* raise */
    [33] = 0x11b62abe, /* register */
    [34] = 0x129b8b99, /* cancel */
    [35] = 0x805dcded, /* next */
    [36] = 0x3a4044ff, /* copy-entry */
    [37] = 0xd49efe3e, /* clone */
    [38] = 0xb9ee7454, /* retarget */
    [39] = 0x4322c1ee, /* reallocate */
    [40] = 0x9dd53259, /* immortal */
    [64] = 0xde6e8cd6, /* schedule */
    [65] = 0x07fa332e, /* resume */
    [66] = 0xbb3f730e, /* flush */
    [67] = 0x5c53c353, /* exit */
    [68] = 0xc0b93bbd, /* make */
    [69] = 0x1f98c3cc, /* release */
    [70] = 0x6f47625a, /* move */
    [71] = 0x319283cd, /* swap */
    [72] = 0xb39fed1c, /* protect */
    [73] = 0x9380c75c, /* try-protect */
    [74] = 0xbed05523, /* copy */
    [75] = 0x738eb26f, /* reset */
    [76] = 0xb07caeaa, /* enter */
    [77] = 0x00283acc, /* leave */
    [78] = 0x952deffa, /* publish */
    [79] = 0x342cb0a6, /* retire */
    [80] = 0xf7b8c2e0, /* read */
    [81] = 0x9beaa613, /* flood */
    [82] = 0xd22db773, /* hold */
    [83] = 0x9e6a7cb7, /* hoard */
    [84] = 0x9b7479c4, /* release-all */
    [85] = 0x1eaa4d45, /* clean-up */
    [86] = 0xd04e03ec, /* push */
    [87] = 0xe0649ccc, /* pop */
    [88] = 0xcacbd9c3, /* enqueue */
    [89] = 0x80cb7d7c, /* dequeue */
    [90] = 0xf5fdcbc1, /* insert */
    [91] = 0x8e295ba9, /* erase */
    [92] = 0x9459f8d2, /* contains */
};

TEST(every_code_of_every_opcode_keeps_its_meaning)
{
    size_t changed = 0;
    for (uint32_t op = 0; op < OP_OPTION; op++) {
        const uint32_t digest = event_spec(op)->name ? digest_of((uint8_t)op) : 0;
        if (digest != digests[op]) {
            print_error("[%u] = 0x%08x, /* %s */\n", op, digest,
                        digest ? event_spec(op)->name : "reserved");
            changed++;
        }
    }
    assert_int_equal(changed, 0);
}

TEST(every_code_decodes_into_the_range_that_text_allows)
{
    for (uint32_t op = 0; op < OP_OPTION; op++) {
        const struct event_spec *spec = event_spec(op);
        for (size_t i = 0; i < event_operand_count(spec); i++) {
            const struct operand_spec *operand = &spec->operands[i];
            if (operand->type == OPERAND_VALUE || operand->type == OPERAND_CLASS)
                continue;
            assert_true(operand->common > 0);
            assert_true(operand->min + operand->common - 1 <= operand->binary_max);
            assert_true(operand->binary_max <= operand->max);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(records_mean_what_the_manual_says),
        cmocka_unit_test(reserved_opcodes_and_unsupported_events_are_passed_over),
        cmocka_unit_test(a_new_kind_of_record_counts_only_with_the_stamp),
        cmocka_unit_test(an_operand_record_changes_the_event_before_it_within_the_range_of_text),
        cmocka_unit_test(blocks_are_balanced_and_held_to_the_limits_of_the_language),
        cmocka_unit_test(random_bytes_decode_as_they_did_in_the_first_release),
        cmocka_unit_test(a_stamped_option_takes_any_value_in_its_range_if_its_check_is_right),
        cmocka_unit_test(an_option_takes_only_values_that_are_offered_for_fuzzing),
        cmocka_unit_test(every_code_of_every_opcode_keeps_its_meaning),
        cmocka_unit_test(every_code_decodes_into_the_range_that_text_allows),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
