#include "tests/liveness/fixture.h"

#include "fuzz/generate/program.h"

struct analysed {
    struct gcvet_program *program;
    struct gcvet_analysis *analysis;
    struct gcvet_analysis_summary summary;
};

static struct analysed analyse(const char *source, uint32_t context_limit)
{
    struct analysed a = {.program = must_compile(source)};
    a.analysis =
        SCHEME->analyse(a.program, &(struct gcvet_analysis_options){context_limit}, &a.summary);
    return a;
}

static void release(struct analysed a)
{
    SCHEME->free_analysis(a.analysis);
    SCHEME->free_program(a.program);
}

/* Of the first point on the line at which the variable is a root. */
static gcvet_state start_of(struct analysed a, const char *name, uint32_t line)
{
    struct gcvet_automaton automaton;
    for (gcvet_point point = {0}; point.index < a.summary.points; point.index++) {
        for (uint32_t slot = 0; SCHEME->automaton(a.analysis, point, slot, &automaton); slot++) {
            const struct gcvet_variable *variable = &automaton.variable;
            if (variable->point.line == line && variable->name && !strcmp(variable->name, name))
                return automaton.start;
        }
    }
    fail_msg("no `%s` on line %u", name, line);
    return (gcvet_state){0};
}

/* Lists the live paths of up to three fields, shortest first, with `e` for the empty one. */
static void assert_paths(const char *source, const char *name, uint32_t line, const char *expected)
{
    const struct analysed a = analyse(source, DEFAULT_CONTEXT_LIMIT);
    struct text paths = {0};
    for (unsigned length = 0; length <= 3; length++) {
        for (unsigned bits = 0; bits < 1U << length; bits++) {
            gcvet_state at = start_of(a, name, line);
            char path[4] = "e";
            for (unsigned i = 0; i < length; i++) {
                const bool cdr = bits >> (length - 1 - i) & 1;
                path[i] = cdr ? '1' : '0';
                at = SCHEME->next(a.analysis, at, cdr ? GCVET_CDR : GCVET_CAR);
            }
            if (at.index != 0)
                text_printf(&paths, "%s%s", paths.length ? " " : "", path);
        }
    }
    assert_string_equal(text_string(&paths), expected);
    text_free(&paths);
    release(a);
}

TEST(after_append_only_the_paths_to_the_second_item_are_live)
{
    assert_paths(APPEND_PROGRAM, "w", 7, "e 1 10 100 101");
    assert_paths(APPEND_PROGRAM, "y", 7, "");
    assert_paths(APPEND_PROGRAM, "z", 7, "");
}

TEST(a_waiting_caller_keeps_only_what_it_uses_afterwards)
{
    assert_paths(APPEND_PROGRAM, "z", 6, "");
    assert_paths("(define (f x) (cons x x))\n"
                 "(define (main) (let ((a (f 1)))\n (f (cdr a))\n (null? (car a))))",
                 "a", 3, "e 0");
}

TEST(a_summary_passes_the_callers_demand_to_the_arguments)
{
    /* The result's second item may be the second list's first or second. */
    assert_paths(APPEND_PROGRAM, "z", 5, "e 0 1 00 01 10 000 001 010 011 100 101");
}

TEST(length_needs_the_spine_and_no_items)
{
    assert_paths("(define (length l) (if (null? l) 0 (+ 1 (length (cdr l)))))\n"
                 "(define (main) (let ((l '(1 2)))\n (cons 0 0) (length l)))",
                 "l", 3, "e 1 11 111");
}

TEST(mutual_recursion_on_one_side_is_exact)
{
    assert_paths("(define (odd l) (if (null? l) 0 (+ (car l) (even (cdr l)))))\n"
                 "(define (even l) (if (null? l) 0 (odd (cdr l))))\n"
                 "(define (main) (let ((l '(1 2)))\n (cons 0 0) (odd l)))",
                 "l", 4, "e 0 1 11 110 111");
}

TEST(nested_bars_cancel_and_mismatched_ones_drop_the_path)
{
    static const char source[] = "(define (wrap a b) (cons (cons a b) b))\n"
                                 "(define (main) (let ((a '(1)) (b '(2)))\n (cons 0 0)\n"
                                 " (pair? (cdr (caar (wrap a b))))))";
    assert_paths(source, "a", 3, "e 1");
    assert_paths(source, "b", 3, "");
}

TEST(one_calls_demand_does_not_reach_anothers_argument)
{
    assert_paths("(define (same x) x)\n"
                 "(define (main) (let ((a '(1)) (b '(2)))\n (cons 0 0)\n"
                 " (if (pair? (same a)) (same b) 0)))",
                 "a", 3, "e");
}

static bool differ_within(struct analysed a, gcvet_state x, gcvet_state y, bool *seen)
{
    if ((x.index == 0) != (y.index == 0))
        return true;
    bool *visited = &seen[x.index * (a.summary.states + 1) + y.index];
    if (*visited)
        return false;
    *visited = true;
    return differ_within(a, SCHEME->next(a.analysis, x, GCVET_CAR),
                         SCHEME->next(a.analysis, y, GCVET_CAR), seen) ||
           differ_within(a, SCHEME->next(a.analysis, x, GCVET_CDR),
                         SCHEME->next(a.analysis, y, GCVET_CDR), seen);
}

TEST(no_two_states_allow_the_same_paths)
{
    unsigned pairs = 0;
    for (uint64_t seed = 0; seed < 300; seed++) {
        struct text source = {0};
        generate_program(&source, seed);
        const struct analysed a = analyse(source.bytes, DEFAULT_CONTEXT_LIMIT);
        const size_t count = a.summary.states + 1;
        for (gcvet_state x = {0}; x.index < count && count < 60; x.index++) {
            for (gcvet_state y = {0}; y.index < x.index; y.index++, pairs++) {
                bool *seen = must_calloc(count * count, sizeof *seen);
                assert_true(differ_within(a, x, y, seen));
                free(seen);
            }
        }
        release(a);
        text_free(&source);
    }
    assert_true(pairs > 1000);
}

TEST(an_automaton_that_would_be_huge_is_widened_safely)
{
    /* f20 follows 2^20 cdrs, so its exact summary has as many states. */
    struct text source = {0};
    text_add(&source, "(define (f0 l) (cdr l))\n");
    for (int i = 1; i <= 20; i++)
        text_printf(&source, "(define (f%d l) (f%d (f%d l)))\n", i, i - 1, i - 1);
    text_add(&source, "(define (upto n) (if (= n 0) '() (cons (cons n n) (upto (- n 1)))))\n"
                      "(define (main) (let ((l (upto 1100)))\n"
                      "  (upto 50) (if (null? l) (f20 l) (car (f10 l)))))");
    struct study *study = studied(usual_plan(), source.bytes);
    assert_int_equal(study->verdict, STUDY_PASSED);
    assert_true(study->analysis.widened > 0);
    free(study);
    text_free(&source);
}

TEST(demands_that_grow_without_end_share_a_context)
{
    static const char source[] =
        "(define (f n l) (if (= n 0) (cons 0 l) (cdr (f (- n 1) (cons n l)))))"
        "(define (main) (pair? (f 40 '(1))))";
    const struct analysed a = analyse(source, 4);
    struct gcvet_automaton last;
    assert_true(SCHEME->automaton(a.analysis, (gcvet_point){a.summary.points - 1}, 0, &last));
    assert_int_equal(last.context, 5);
    release(a);
    struct study *study = studied(usual_plan(), source);
    assert_int_equal(study->verdict, STUDY_PASSED);
    free(study);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(after_append_only_the_paths_to_the_second_item_are_live),
        cmocka_unit_test(a_waiting_caller_keeps_only_what_it_uses_afterwards),
        cmocka_unit_test(a_summary_passes_the_callers_demand_to_the_arguments),
        cmocka_unit_test(length_needs_the_spine_and_no_items),
        cmocka_unit_test(mutual_recursion_on_one_side_is_exact),
        cmocka_unit_test(nested_bars_cancel_and_mismatched_ones_drop_the_path),
        cmocka_unit_test(one_calls_demand_does_not_reach_anothers_argument),
        cmocka_unit_test(no_two_states_allow_the_same_paths),
        cmocka_unit_test(an_automaton_that_would_be_huge_is_widened_safely),
        cmocka_unit_test(demands_that_grow_without_end_share_a_context),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
