#include "tests/liveness/fixture.h"

#include "fuzz/generate/program.h"
#include "fuzz/shrink/outline.h"
#include "fuzz/shrink/program.h"

/* Collects once, and notes which cells are kept. */
struct witness {
    struct gcvet_observer observer;
    uint32_t time;
    uint64_t kept; /* a bit for each id */
};

static enum gcvet_order collect_on_time(struct gcvet_observer *self,
                                        const struct gcvet_pause *pause)
{
    const struct witness *witness = CONTAINER_OF(self, struct witness, observer);
    return pause->allocated == witness->time ? GCVET_ORDER_COLLECT : GCVET_ORDER_CONTINUE;
}

static bool note_kept(struct gcvet_observer *self, const struct gcvet_pause *pause)
{
    for (uint32_t i = 0; i < pause->cell_count; i++) {
        struct gcvet_pair pair;
        SCHEME->cell(pause->machine, i, &pair);
        CONTAINER_OF(self, struct witness, observer)->kept |= UINT64_C(1) << pair.cell.id;
    }
    return true;
}

static enum gcvet_ending run(const char *source, enum gcvet_tracing tracing, uint32_t heap_cells,
                             struct gcvet_observer *observer)
{
    struct gcvet_program *program = must_compile(source);
    struct gcvet_analysis_summary summary;
    struct gcvet_analysis *analysis =
        SCHEME->analyse(program, &(struct gcvet_analysis_options){DEFAULT_CONTEXT_LIMIT}, &summary);
    const struct gcvet_run_options options = {tracing, analysis, heap_cells, DEFAULT_STEP_LIMIT,
                                              observer};
    struct gcvet_run_result result;
    SCHEME->run(program, &options, &result);
    free(result.value);
    SCHEME->free_analysis(analysis);
    SCHEME->free_program(program);
    return result.ending;
}

static void assert_keeps(const char *source, enum gcvet_tracing tracing, uint32_t time,
                         const char *expected)
{
    struct witness witness = {{.allocating = collect_on_time, .collected = note_kept}, time, 0};
    assert_int_equal(run(source, tracing, 60, &witness.observer), GCVET_END_VALUE);
    struct text ids = {0};
    for (unsigned id = 0; id < 64; id++) {
        if (witness.kept >> id & 1)
            text_printf(&ids, "@%u", id);
    }
    assert_string_equal(text_string(&ids), expected);
    text_free(&ids);
}

TEST(append_keeps_exactly_the_cells_that_are_used_later)
{
    /* @1 (5), @2 (4 5), @3 (6), @4 z, @5 y, @6 w. */
    assert_keeps(APPEND_PROGRAM, GCVET_TRACE_REACHABLE, 6, "@1@2@3@4@5@6");
    assert_keeps(APPEND_PROGRAM, GCVET_TRACE_LIVE, 6, "@1@2@4@6");
}

TEST(a_cell_reached_in_two_states_keeps_the_fields_of_both)
{
    /* @5 is `a` and `b`. One wants its car, the other its cdr, and neither wants @1 or @3. */
    static const char source[] = "(define (main)"
                                 "  (let* ((a (cons (cons '(1) 2) (cons '(3) 4))) (b a))"
                                 "    (cons 0 0)"
                                 "    (+ (cdar a) (cddr b))))";
    assert_keeps(source, GCVET_TRACE_LIVE, 5, "@2@4@5");
}

TEST(a_tail_call_drops_its_callers_roots)
{
    assert_keeps("(define (f) (cons 0 0)) (define (main) (let ((a '(1))) (f)))",
                 GCVET_TRACE_REACHABLE, 1, "");
    assert_keeps("(define (f) (cons 0 0)) (define (main) (let ((a '(1))) (car (f))))",
                 GCVET_TRACE_REACHABLE, 1, "@1");
}

TEST(the_study_of_append_counts_reachable_kept_and_live_cells)
{
    struct study_plan plan = usual_plan();
    plan.measure = true;
    struct study *study = studied(plan, APPEND_PROGRAM);
    assert_int_equal(study->sample_count, 7);
    const struct heap_sample pause = study->samples[6];
    assert_int_equal(pause.reachable, 6);
    assert_int_equal(pause.kept, 4);
    assert_int_equal(pause.live, 4);
    assert_int_equal(study->reachability.min_heap, 7);
    assert_int_equal(study->liveness.min_heap, 5);
    free(study);
}

TEST(precision_is_the_share_of_dead_cells_that_were_freed)
{
    /* Only `a` can be known to be dead. It is so at two collections, and `b` at one. */
    struct study *study = studied(usual_plan(), "(define (main) (let* ((a '(1)) (b '(2)))"
                                                "  (cons 0 0) (if #t 0 (car b))))");
    assert_int_equal(study->dead_cells, 3);
    assert_int_equal(study->freed_cells, 2);
    free(study);
}

static void assert_is_minimum(const char *source, enum gcvet_tracing tracing,
                              struct measurement measured)
{
    struct gcvet_observer nobody = {0};
    assert_true(measured.min_heap_exact);
    assert_int_equal(run(source, tracing, measured.min_heap, &nobody), GCVET_END_VALUE);
    if (measured.min_heap > 0)
        assert_int_equal(run(source, tracing, measured.min_heap - 1, &nobody), GCVET_END_HEAP_FULL);
}

TEST(a_program_finishes_in_its_minimum_heap_and_not_in_one_cell_less)
{
    struct study_plan plan = usual_plan();
    plan.measure = true;
    plan.step_limit = SMALL_PROGRAM_STEPS;
    plan.cell_limit = SMALL_PROGRAM_CELLS;
    unsigned gains = 0;
    for (uint64_t seed = 0; seed < 300; seed++) {
        struct text source = {0};
        generate_program(&source, seed);
        struct study *study = studied(plan, source.bytes);
        if (study->verdict == STUDY_PASSED) {
            assert_is_minimum(source.bytes, GCVET_TRACE_REACHABLE, study->reachability);
            assert_is_minimum(source.bytes, GCVET_TRACE_LIVE, study->liveness);
            assert_in_range(study->liveness.min_heap, study->ideal_heap,
                            study->reachability.min_heap);
            gains += study->liveness.min_heap < study->reachability.min_heap;
        }
        free(study);
        text_free(&source);
    }
    assert_true(gains > 150);
}

TEST(a_deep_recursion_that_keeps_nothing_runs_in_one_cell)
{
    struct study_plan plan = usual_plan();
    plan.measure = true;
    struct study *study = studied(plan, "(define (upto n) (if (= n 0) '() (cons n (upto (- n 1)))))"
                                        "(define (main) (car (upto 30000)))");
    assert_int_equal(study->reachability.min_heap, 30000);
    assert_int_equal(study->liveness.min_heap, 1);
    assert_true(study->liveness.min_heap_exact);
    free(study);
}

TEST(generated_programs_make_no_errors_and_most_are_small)
{
    struct study_plan plan = usual_plan();
    plan.step_limit = SMALL_PROGRAM_STEPS;
    plan.cell_limit = SMALL_PROGRAM_CELLS;
    unsigned passed = 0;
    for (uint64_t seed = 1000; seed < 1400; seed++) {
        struct text source = {0}, laid_out = {0};
        generate_program(&source, seed);
        lay_out_program(&laid_out, source.bytes);
        struct study *study = studied(plan, laid_out.bytes);
        if (study->ending == GCVET_END_ERROR && !strstr(study->error.message, "to print"))
            fail_msg("%s\n%s", study->error.message, laid_out.bytes);
        passed += study->verdict == STUDY_PASSED;
        free(study);
        text_free(&source);
        text_free(&laid_out);
    }
    assert_true(passed > 340);
}

static void run_and_misprint(const struct gcvet_program *program,
                             const struct gcvet_run_options *options,
                             struct gcvet_run_result *result)
{
    SCHEME->run(program, options, result);
    if (options->tracing == GCVET_TRACE_LIVE && result->value)
        result->value[1] = '9';
}

TEST(a_value_that_collection_changes_is_a_finding)
{
    struct gcvet_liveness faulty = *SCHEME;
    faulty.run = run_and_misprint;
    struct study_plan plan = usual_plan();
    plan.collector = &faulty;
    struct study *study = must_calloc(1, sizeof *study);
    free(study_program(&plan, APPEND_PROGRAM, strlen(APPEND_PROGRAM), study));
    assert_int_equal(study->found.finding.rule, RULE_WRONG_RESULT);
    assert_string_equal(study->found.finding.notes[1], "with collection it is (9 5)");
    free(study);
}

static bool gives_a_pair_of_7(struct program_test *test, const struct text *source)
{
    (void)test;
    const struct study_plan plan = {
        .collector = SCHEME, .step_limit = SMALL_PROGRAM_STEPS, .cell_limit = SMALL_PROGRAM_CELLS};
    struct study *study = must_calloc(1, sizeof *study);
    char *value = study_program(&plan, source->bytes, source->length, study);
    const bool does = value && strcmp(value, "(7 . 7)") == 0;
    free(value);
    free(study);
    return does;
}

TEST(shrinking_drops_functions_parameters_bindings_and_branches)
{
    struct text source = {0};
    text_add(&source, "(define (unused x) (cons x x))\n"
                      "(define (f a n b) (if (zero? a) (cons n n) (f (- a 1) n (list b b))))\n"
                      "(define (main) (let* ((p '(1 2 3)) (q 7)) (f 2 q (unused p))))\n");
    shrink_program(&source, &(struct program_test){.fails = gives_a_pair_of_7});
    assert_string_equal(source.bytes, "(define (f n) (cons n n))\n(define (main) (f 7))\n");
    text_free(&source);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(append_keeps_exactly_the_cells_that_are_used_later),
        cmocka_unit_test(a_cell_reached_in_two_states_keeps_the_fields_of_both),
        cmocka_unit_test(a_tail_call_drops_its_callers_roots),
        cmocka_unit_test(the_study_of_append_counts_reachable_kept_and_live_cells),
        cmocka_unit_test(precision_is_the_share_of_dead_cells_that_were_freed),
        cmocka_unit_test(a_program_finishes_in_its_minimum_heap_and_not_in_one_cell_less),
        cmocka_unit_test(a_deep_recursion_that_keeps_nothing_runs_in_one_cell),
        cmocka_unit_test(generated_programs_make_no_errors_and_most_are_small),
        cmocka_unit_test(a_value_that_collection_changes_is_a_finding),
        cmocka_unit_test(shrinking_drops_functions_parameters_bindings_and_branches),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
