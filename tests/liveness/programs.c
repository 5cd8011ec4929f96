/*
 * Prints programs with their values, for another Scheme to check. Each is one list:
 * (NAME VALUE DEFINITION...). An argument is a file, or a count of programs to generate.
 */
#include "fuzz/generate/program.h"
#include "fuzz/support/files.h"
#include "oracle/liveness/study.h"

#include <stdio.h>
#include <stdlib.h>

/* The run is by liveness, in a heap small enough that it collects. */
static bool print_program(const char *name, const struct text *source, uint64_t step_limit,
                          uint32_t heap_cells)
{
    const struct gcvet_liveness *scheme = &gcvet_liveness_plugin;
    struct gcvet_run_result result = {0};
    struct gcvet_program *program = scheme->compile(source->bytes, source->length, &result.error);
    if (!program)
        return false;
    struct gcvet_analysis_summary summary;
    struct gcvet_analysis *analysis =
        scheme->analyse(program, &(struct gcvet_analysis_options){DEFAULT_CONTEXT_LIMIT}, &summary);
    struct gcvet_observer nobody = {0};
    const struct gcvet_run_options options = {GCVET_TRACE_LIVE, analysis, heap_cells, step_limit,
                                              &nobody};
    scheme->run(program, &options, &result);
    if (result.value)
        printf("(%s \"%s\"\n%s)\n", name, result.value, source->bytes);
    free(result.value);
    scheme->free_analysis(analysis);
    scheme->free_program(program);
    return result.ending == GCVET_END_VALUE;
}

static void print_generated(uint64_t count)
{
    for (uint64_t seed = 0; count > 0; seed++) {
        struct text source = {0}, name = {0};
        generate_program(&source, seed);
        text_printf(&name, "seed-%llu", (unsigned long long)seed);
        count -= print_program(name.bytes, &source, SMALL_PROGRAM_STEPS / 10, 50);
        text_free(&source);
        text_free(&name);
    }
}

static bool print_file(const char *path)
{
    struct text source = {0};
    struct error error;
    const bool printed = file_read(&source, path, MAX_FILE_BYTES, &error) &&
                         print_program("file", &source, DEFAULT_STEP_LIMIT, 100000);
    text_free(&source);
    return printed;
}

int main(int count, char **words)
{
    for (int i = 1; i < count; i++) {
        uint64_t wanted = 0;
        if (parse_size(words[i], &wanted)) {
            print_generated(wanted);
        } else if (!print_file(words[i])) {
            fprintf(stderr, "%s gives no value\n", words[i]);
            return EXIT_FAILURE;
        }
    }
    return EXIT_SUCCESS;
}
