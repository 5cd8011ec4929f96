/* What the tests of the liveness-based collector share. */
#ifndef TESTS_LIVENESS_FIXTURE_H
#define TESTS_LIVENESS_FIXTURE_H

#include "oracle/liveness/study.h"
#include "tests/unit.h"

#include <stdlib.h>
#include <string.h>

#define SCHEME (&gcvet_liveness_plugin)

/* `append` is the usual example of liveness. The last allocation is there to collect at. */
#define APPEND_PROGRAM                                             \
    "(define (append l1 l2)\n"                                     \
    "  (if (null? l1) l2 (cons (car l1) (append (cdr l1) l2))))\n" \
    "(define (main)\n"                                             \
    "  (let* ((z (cons (cons 4 (cons 5 '())) (cons 6 '())))\n"     \
    "         (y (cons 3 '()))\n"                                  \
    "         (w (append y z))\n"                                  \
    "         (pause (cons 0 0)))\n"                               \
    "    (car (cdr w))))\n"

static inline struct gcvet_program *must_compile(const char *source)
{
    struct gcvet_program_error error;
    struct gcvet_program *program = SCHEME->compile(source, strlen(source), &error);
    if (!program)
        fail_msg("%u:%u: %s\n%s", error.place.line, error.place.column, error.message, source);
    return program;
}

static inline struct study_plan usual_plan(void)
{
    return (struct study_plan){.collector = SCHEME,
                               .step_limit = DEFAULT_STEP_LIMIT,
                               .cell_limit = MAX_CELLS,
                               .analysis = {DEFAULT_CONTEXT_LIMIT}};
}

/* Free the study when done. */
static inline struct study *studied(struct study_plan plan, const char *source)
{
    struct study *study = must_calloc(1, sizeof *study);
    free(study_program(&plan, source, strlen(source), study));
    if (study->verdict == STUDY_FOUND)
        fail_msg("%s\n%s", study->found.finding.message, source);
    return study;
}

#endif
