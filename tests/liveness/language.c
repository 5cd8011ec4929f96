#include "tests/liveness/fixture.h"

#include "oracle/support/random.h"

static struct gcvet_run_result run(const char *source, uint64_t step_limit,
                                   struct gcvet_observer *observer)
{
    struct gcvet_observer nobody = {0};
    const struct gcvet_run_options options = {.heap_cells = MAX_CELLS,
                                              .step_limit = step_limit,
                                              .observer = observer ? observer : &nobody};
    struct gcvet_run_result result = {.ending = GCVET_END_ERROR};
    struct gcvet_program *program = SCHEME->compile(source, strlen(source), &result.error);
    if (program) {
        SCHEME->run(program, &options, &result);
        SCHEME->free_program(program);
    }
    return result;
}

static void assert_gives(const char *source, const char *value)
{
    const struct gcvet_run_result result = run(source, DEFAULT_STEP_LIMIT, NULL);
    if (!result.value || strcmp(result.value, value) != 0)
        fail_msg("%.200s\ngave %s%s", source, result.value ? result.value : "",
                 result.error.message);
    free(result.value);
}

/* `expected` starts the error's "LINE:COLUMN: message". */
static void assert_refused(const char *source, const char *expected)
{
    const struct gcvet_run_result result = run(source, DEFAULT_STEP_LIMIT, NULL);
    char said[512];
    format_into(said, sizeof said, "%u:%u: %s", result.error.place.line, result.error.place.column,
                result.error.message);
    if (result.ending != GCVET_END_ERROR || strncmp(said, expected, strlen(expected)) != 0)
        fail_msg("%.200s\ngave %s", source, said);
    free(result.value);
}

static void repeat(struct text *text, const char *piece, size_t times)
{
    while (times-- > 0)
        text_add(text, piece);
}

TEST(expressions_have_their_scheme_values)
{
    static const char *const cases[][2] = {
        {"(cons 1 2)", "(1 . 2)"},
        {"(list (list) (list 1 #t) (cons #f (cons 1 2)))", "(() (1 #t) (#f 1 . 2))"},
        {"'(1 (2 . 3) () . -4)", "(1 (2 . 3) () . -4)"},
        {"(list (+) (*) (- 5) (- 10 1 2) (* 2 3 4) (/ 12 2 3) (+ +7))", "(0 1 -5 7 24 2 7)"},
        {"(list (quotient -7 2) (remainder -7 2) (modulo -7 2) (modulo 7 -2))", "(-3 -1 1 -1)"},
        {"(list (min 3 1 2) (max -4) (abs -3) (even? -2) (odd? -3))", "(1 -4 3 #t #t)"},
        {"(list (< 1 2 3) (< 1 3 2) (< 2 1 3) (>= 2 2 1 1) (= 1 1 2))", "(#t #f #f #t #f)"},
        {"(list (and) (or) (and 1 2) (and #f (car 0)) (or #f 3 (car 0)))", "(#t #f 2 #f 3)"},
        {"(list (if '() 1 2) (if 0 1 2) (not 0) (not #f))", "(1 1 #f #t)"},
        {"(list (cond (#f 1) (2)) (cond [#f 1] [else 3]) (cond (#f 1)))", "(2 3 #<unspecified>)"},
        {"(let ((a 1) (b 2)) (let ((a b) (b a)) (list a b)))", "(2 1)"},
        {"(let* ((a 1) (a (+ a 1)) (list a)) (cons a list))", "(2 . 2)"},
        {"(cons (let ((a 1)) (if (let ((b a)) b) (+ a 1) 0)) (begin 1 2))", "(2 . 2)"},
        {"(list (eq? '() '()) (eq? 1 #t) (null? 0) (pair? '()) (pair? '(1)))", "(#t #f #f #f #t)"},
        {"(list (cadr '(1 2)) (cdar '((1 . 2))) (cadddr '(1 2 3 4)))", "(2 2 4)"},
        {"#| a #| nested |# one |# (+ 1 #;(2 3) 4) ; the rest\n", "5"},
        {"(list 2305843009213693951 -2305843009213693952)",
         "(2305843009213693951 -2305843009213693952)"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct text source = {0};
        text_printf(&source, "(define (main) %s)", cases[i][0]);
        assert_gives(source.bytes, cases[i][1]);
        text_free(&source);
    }
}

TEST(a_program_may_redefine_a_built_in_and_end_by_calling_main)
{
    assert_gives("(define (main) (max 1 2)) (define (max a b) 9) (main)", "9");
}

TEST(a_tail_call_may_swap_its_arguments)
{
    assert_gives("(define (f n a b) (if (= n 0) (list a b) (f (- n 1) b a)))"
                 "(define (main) (f 3 1 2))",
                 "(2 1)");
}

TEST(errors_give_line_column_and_cause)
{
    static const char *const cases[][2] = {
        {"", "1:1: the program has no (define (main)"},
        {"(define (main)\n  (cons 1 2)", "1:1: this `(` is never closed"},
        {"(define (main) 1))", "1:18: unexpected `)`"},
        {"(define (main) [+ 1 2))", "1:22: expected `]`, to close the `[` at 1:16"},
        {"#| open\n", "1:1: this comment has no closing"},
        {"(define (main)\n  (cons 1 nil))", "2:11: unknown variable `nil`; the empty list is '()"},
        {"(define (main) (let ((\xce\xbb 1)) x))", "1:29: unknown variable `x`"},
        {"(define (main) (f 1))", "1:17: unknown function `f`"},
        {"(define (f x) x)\n(define (main) (f))", "2:16: `f` takes 1 argument, but is given 0"},
        {"(define (main) (-))", "1:16: `-` takes at least 1 argument"},
        {"(define (main) (lambda (x) x))", "1:17: `lambda` is not supported"},
        {"(define (f g) (g 1))", "1:16: the variable `g` cannot be called"},
        {"(define (main) (cons car 1))", "1:22: the function `car` can only be called"},
        {"(define (main) (let loop ((i 0)) i))", "1:16: a named `let` is not supported"},
        {"(define (main) (let ((a 1) (a 2)) a))", "1:29: `a` is bound twice"},
        {"(define (f x x) x)", "1:14: `x` is bound twice"},
        {"(define (f) 1)\n(define (f) 2)", "2:10: `f` is already defined at line 1"},
        {"(define (if a) a)", "1:10: `if` is a keyword"},
        {"(define n 5)", "1:1: only functions can be defined"},
        {"(define (main x) x)", "1:10: `main` must take no arguments"},
        {"(define (main) 1) (display (main))", "1:19: expected a `define`"},
        {"(define (main) (cond (else 1) (2)))", "1:31: no clause can follow `else`"},
        {"(define (main) 'a)", "1:17: symbols such as 'a are not supported"},
        {"(define (main) '(1 . 2 3))", "1:20: a dot belongs before"},
        {"(define (main) \"a\")", "1:16: strings are not supported"},
        {"(define (main) 1.5)", "1:16: `1.5` is not an integer"},
        {"(define (main) \xe2\x80\x99())", "1:16: this is a typographic quote"},
        {"(define (main) 2305843009213693952)", "1:16: 2305843009213693952 does not fit"},
        {"(define (main)\n (car '()))", "2:2: `car` needs a pair, but got ()"},
        {"(define (main) (+ 1 (list 1)))", "1:16: `+` needs an integer, but got a pair"},
        {"(define (main) (modulo 1 0))", "1:16: `modulo` divides by zero"},
        {"(define (main) (/ 1 2))", "1:16: 1/2 is not an integer"},
        {"(define (main) (* 4000000000 4000000000))", "1:16: the result of `*` does not fit"},
        {"(define (main) (+ 1 (main)))", "1:21: the stack is full"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_refused(cases[i][0], cases[i][1]);
}

TEST(deep_nesting_and_huge_programs_are_refused)
{
    static const struct {
        const char *piece;
        size_t times;
        const char *error;
    } cases[] = {
        {"(", 100000, "1:1021: expressions nest more than 1000 deep"},
        {"'", 100000, "1:1021: expressions nest more than 1000 deep"},
        {"#;", 100000, "1:2021: expressions nest more than 1000 deep"},
        {"x", 100000, "1:23: this word is longer than 100 bytes"},
        {"1 ", 10000, "1:8215: the program is too large to analyse"},
        {" ", 2000000, "0:0: the program is larger than 1 MiB"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct text source = {0};
        text_add(&source, "(define (main) (list  ");
        repeat(&source, cases[i].piece, cases[i].times);
        text_add(&source, "))");
        assert_refused(source.bytes, cases[i].error);
        text_free(&source);
    }
}

TEST(the_deepest_nesting_and_a_long_quoted_list_are_accepted)
{
    struct text source = {0};
    text_add(&source, "(define (long) '(");
    repeat(&source, "7 ", 20000);
    text_add(&source, "))(define (main) ");
    repeat(&source, "(if #t ", 997);
    text_add(&source, "(car (long))");
    repeat(&source, " 0)", 997);
    text_add(&source, ")");
    assert_gives(source.bytes, "7");
    text_free(&source);
}

TEST(recursion_and_printing_do_not_use_the_c_stack)
{
    const struct gcvet_run_result result =
        run("(define (nest n) (if (= n 0) '() (cons (nest (- n 1)) '())))"
            "(define (main) (nest 300000))",
            DEFAULT_STEP_LIMIT, NULL);
    assert_int_equal(result.ending, GCVET_END_VALUE);
    assert_int_equal(strspn(result.value, "("), 300001);
    assert_int_equal(strlen(result.value), 600002);
    free(result.value);
}

TEST(a_value_too_large_to_print_is_an_error)
{
    assert_refused(
        "(define (main) (f 60 0)) (define (f n x) (if (= n 0) x (f (- n 1) (cons x x))))",
        "1:10: the value of (main) takes more than 16 MiB");
}

static enum gcvet_order expect_one_frame(struct gcvet_observer *self,
                                         const struct gcvet_pause *pause)
{
    (void)self;
    assert_int_equal(pause->frame_count, 1);
    return GCVET_ORDER_CONTINUE;
}

TEST(every_tail_position_reuses_the_frame)
{
    struct gcvet_observer observer = {.allocating = expect_one_frame};
    const struct gcvet_run_result result =
        run("(define (a n) (if (= n 0) 0 (let ((x (cons n n))) (b (- n 1)))))"
            "(define (b n) (cond (#f 1) (#t (and #t (or #f (let* () (begin 1 (a n))))))))"
            "(define (main) (a 100))",
            DEFAULT_STEP_LIMIT, &observer);
    assert_string_equal(result.value, "0");
    free(result.value);
}

TEST(an_endless_loop_stops_at_the_step_limit)
{
    const struct gcvet_run_result result = run("(define (main)\n  (main))", 1000, NULL);
    assert_int_equal(result.ending, GCVET_END_STEP_LIMIT);
    assert_int_equal(result.steps, 1000);
    assert_int_equal(result.error.place.line, 2);
}

TEST(a_damaged_program_passes_or_is_refused_with_a_place)
{
    static const char typos[] = "()[]'.#;| \n01-xlwyz\"\x01";
    struct random random = {1};
    struct study_plan plan = usual_plan();
    plan.step_limit = SMALL_PROGRAM_STEPS;
    unsigned passed = 0;
    for (int round = 0; round < 5000; round++) {
        char source[] = APPEND_PROGRAM;
        for (uint32_t edits = 1 + random_below(&random, 3); edits > 0; edits--) {
            const uint32_t at = random_below(&random, sizeof source - 1);
            source[at] = typos[random_below(&random, sizeof typos - 1)];
        }
        struct study *study = studied(plan, source);
        assert_true(study->verdict == STUDY_PASSED || study->error.place.column > 0);
        passed += study->verdict == STUDY_PASSED;
        free(study);
    }
    assert_in_range(passed, 10, 2500);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(expressions_have_their_scheme_values),
        cmocka_unit_test(a_program_may_redefine_a_built_in_and_end_by_calling_main),
        cmocka_unit_test(a_tail_call_may_swap_its_arguments),
        cmocka_unit_test(errors_give_line_column_and_cause),
        cmocka_unit_test(deep_nesting_and_huge_programs_are_refused),
        cmocka_unit_test(the_deepest_nesting_and_a_long_quoted_list_are_accepted),
        cmocka_unit_test(recursion_and_printing_do_not_use_the_c_stack),
        cmocka_unit_test(a_value_too_large_to_print_is_an_error),
        cmocka_unit_test(every_tail_position_reuses_the_frame),
        cmocka_unit_test(an_endless_loop_stops_at_the_step_limit),
        cmocka_unit_test(a_damaged_program_passes_or_is_refused_with_a_place),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
