/* The readers of bytes that a stranger or a broken collector may have made. */
#include "fuzz/supervise/diagnose.h"
#include "fuzz/support/elf.h"
#include "fuzz/support/files.h"
#include "oracle/support/random.h"
#include "tests/unit.h"

#include <elf.h>
#include <stdlib.h>
#include <string.h>

enum {
    ROUNDS = 4000
};

static void a_library_exports_what_it_defines_and_no_more(void **state)
{
    (void)state;
    assert_true(file_exports(LIBRARY, "gcvet_plugin"));
    assert_false(file_exports(LIBRARY, "gcvet_plug"));
    assert_false(file_exports(LIBRARY, "getenv"));    /* which it imports */
    assert_false(file_exports(LIBRARY, "misbehave")); /* which is static */
    assert_false(file_exports(__FILE__, "gcvet_plugin"));
}

/* ASan sees any read beyond the copy. */
static void a_damaged_library_is_read_within_its_bounds(void **state)
{
    (void)state;
    struct text file = {0};
    struct error error;
    assert_true(file_read(&file, LIBRARY, MAX_FILE_BYTES, &error));
    Elf64_Ehdr header;
    memcpy(&header, file.bytes, sizeof header);
    uint8_t *bytes = memcpy(must_calloc(file.length, 1), file.bytes, file.length);
    struct random random = {1};
    uint32_t exported = 0;
    for (uint32_t round = 0; round < ROUNDS; round++) {
        size_t places[8];
        for (size_t i = 0; i < COUNT_OF(places); i++) {
            places[i] = random_one_in(&random, 8)
                            ? random_below(&random, sizeof header)
                            : header.e_shoff + random_below(&random, 8 * sizeof(Elf64_Shdr));
            bytes[places[i]] = (uint8_t)random_below(&random, 256);
        }
        exported += elf_exports(bytes, file.length, "gcvet_plugin");
        for (size_t i = 0; i < COUNT_OF(places); i++)
            bytes[places[i]] = (uint8_t)file.bytes[places[i]];
    }
    assert_in_range(exported, 1, ROUNDS - 1);
    assert_false(elf_exports(bytes + file.length - 3, 3, "gcvet_plugin"));
    assert_false(elf_exports(bytes, header.e_shoff, "gcvet_plugin"));
    free(bytes);
    text_free(&file);
}

static void assert_one_plain_line(const char *text)
{
    for (; *text; text++)
        assert_true((uint8_t)*text >= ' ');
}

static void any_log_gives_a_finding_in_plain_lines(void **state)
{
    (void)state;
    static const char *const pieces[] = {"\n",
                                         "\n",
                                         " ",
                                         "\033[1m",
                                         "\xff",
                                         "(",
                                         ": ",
                                         " in ",
                                         "#0 ",
                                         "#1 0x1 in f a.c:1",
                                         "==1== ",
                                         "at 0x1: f (a.c:1)",
                                         "by 0x2",
                                         "Address 0x1 is ",
                                         "ERROR: AddressSanitizer: ",
                                         "stack-overflow",
                                         ": runtime error: ",
                                         "panicked at ",
                                         "terminate called ",
                                         "note: ",
                                         "Process terminating with default action"};
    static const struct stacks none;
    struct random random = {1};
    for (uint32_t round = 0; round < ROUNDS; round++) {
        struct text log = {0};
        for (uint32_t count = random_below(&random, 24); count > 0; count--)
            text_add(&log, pieces[random_below(&random, COUNT_OF(pieces))]);
        struct outcome outcome = {0};
        diagnose_death(&outcome, 0, text_string(&log), &none);
        assert_int_not_equal(outcome.finding.rule, RULE_NONE);
        assert_one_plain_line(outcome.finding.message);
        for (uint32_t i = 0; i < outcome.finding.note_count; i++)
            assert_one_plain_line(outcome.finding.notes[i]);
        text_free(&log);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_library_exports_what_it_defines_and_no_more),
        cmocka_unit_test(a_damaged_library_is_read_within_its_bounds),
        cmocka_unit_test(any_log_gives_a_finding_in_plain_lines),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
