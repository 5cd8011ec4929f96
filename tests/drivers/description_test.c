/* A description with random damage is either refused with a reason, or makes a sound table. */
#include "fuzz/driver/table.h"
#include "oracle/support/random.h"
#include "tests/unit.h"

#include <string.h>

enum {
    TRIES = 10000
};

static const char sound[] = "runtime toy --version 1.0 --path /bin/toy\n"
                            "# A comment.\n"
                            "promise exact\n"
                            "promise keeps-cycles --absent it frees them\n"
                            "option heap --values small large --fuzz small --launch --help Size.\n"
                            "option eager --values no yes --enter eager($n)\n"
                            "mode plain --full collect() --minor scavenge()\n"
                            "mode stress --enter on() --leave off() --cost 20 --step step($n)\n"
                            "helper node --code\n"
                            "  | class Node:\n"
                            "  |     pass --hold\n"
                            "syntax nil --text None\n"
                            "array list --needs node --hold [] --read $h[$i] --write $h[$i] = $v\n"
                            "  --write put($h, $i, $v) --blit b() --resize r()\n"
                            "cell box --absent too old\n"
                            "cell box --hold Box($v) --take next($h) --closes --most 8 --x-own 1\n"
                            "short ref --hold ref($k) --get $h() --retarget t() --inexact\n"
                            "keys map --hold Map() --get g() --put p() --remove r() --entries e()\n"
                            "finalizer del --add a() --once --self Mortal()\n"
                            "finalizer guard --add a() --raises --cancel c()\n"
                            "callback registry --add a() --owned\n";

static bool loads(const char *text, struct error *error)
{
    struct driver *driver = driver_new("toy", NULL);
    struct gcvet_collector table = {0};
    const bool loaded = description_parse(&driver->description, text, error) &&
                        driver_make_table(driver, &table, error);
    if (loaded) {
        uint64_t values[MAX_OPTIONS];
        assert_true(options_resolve(&table, &(struct settings){0}, values, error));
        assert_in_range(name_count(table.representations), 1, MAX_REPERTOIRE_ITEMS);
        assert_int_not_equal(driver->remote.mode_costs[0], 0);
    }
    driver_free(driver);
    return loaded;
}

/* Replaces a stretch with some bytes, or with copies of another stretch. */
static void damage(struct text *text, struct random *random)
{
    static const char *const pieces[] = {"",           " ",  "\n", "\n ", "\n  |",
                                         " --",        "\t", "0",  "-1",  "\xff\x1b",
                                         " --absent ", "\r", "#",  "$",   "99999999999999999999"};
    const uint32_t length = (uint32_t)text->length;
    const uint32_t at = random_below(random, length);
    const uint32_t cut = (uint32_t)min_u64(random_scale(random, 6) - 1, length - at);
    const uint32_t from = random_below(random, length);
    const uint32_t taken = (uint32_t)min_u64(random_scale(random, 7), length - from);
    struct text damaged = {0};
    text_append(&damaged, text->bytes, at);
    if (random_one_in(random, 2)) {
        text_add(&damaged, pieces[random_below(random, COUNT_OF(pieces))]);
    } else {
        for (uint32_t i = random_one_in(random, 20) ? 300 : 1; i > 0; i--)
            text_append(&damaged, text->bytes + from, taken);
    }
    text_add(&damaged, text->bytes + at + cut);
    text_free(text);
    *text = damaged;
}

TEST(a_damaged_description_loads_or_is_refused_with_a_reason)
{
    struct error error = {0};
    if (!loads(sound, &error))
        fail_msg("line %u: %s", error.line, error.message);
    struct random random = {1};
    uint32_t refusals = 0;
    for (uint32_t i = 0; i < TRIES; i++) {
        struct text text = {0};
        text_add(&text, sound);
        for (uint32_t k = random_between(&random, 1, 3); k > 0; k--)
            damage(&text, &random);
        error = (struct error){0};
        const bool loaded = loads(text.bytes, &error);
        assert_true(loaded || error.message[0]);
        refusals += !loaded;
        text_free(&text);
    }
    assert_in_range(refusals, TRIES / 10, TRIES - TRIES / 10);
}

/* Each list and each name has a fixed size somewhere. */
TEST(too_many_rows_or_too_long_a_name_is_refused)
{
    static const char *const rows[] = {"cell c%u --hold\n", "mode m%u\n", "option o%u --values a\n",
                                       "option o%0300u --values a\n",
                                       "option p%u --values %0300u\n"};
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        struct text text = {0};
        text_add(&text, sound);
        for (uint32_t k = 0; k < (i < 3 ? MAX_REPERTOIRE_ITEMS : 1); k++)
            text_printf(&text, rows[i], k, k);
        struct error error = {0};
        if (loads(text.bytes, &error))
            fail_msg("it took %s", rows[i]);
        text_free(&text);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_damaged_description_loads_or_is_refused_with_a_reason),
        cmocka_unit_test(too_many_rows_or_too_long_a_name_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
