/*
 * What a collector's author runs today: binary trees, collecting at every allocation, under ASan,
 * with no oracle. The trees deepen until the time is up.
 *
 * usage: NAME-stress SECONDS
 */
#include "oracle/run/table.h"
#include "tests/bench/trees.h"

#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    FIRST_DEPTH = 4,
    LAST_DEPTH = 10, /* deeper trees would not fit in the default heap */
    EXIT_NOT_A_HEAP = 2
};

static void pass(int signal_number)
{
    (void)signal_number;
    _exit(EXIT_SUCCESS);
}

int main(int count, char **words)
{
    struct gcvet_collector collector;
    struct settings settings = {0};
    struct error error;
    if (count != 2 || !table_adopt(&collector, &gcvet_plugin, &error) || collector.reclaimer)
        return EXIT_NOT_A_HEAP;
    settings_put(&settings, "stress", "1", 0, &error);
    signal(SIGALRM, pass);
    alarm((unsigned)strtoul(words[1], NULL, 10));
    for (int depth = FIRST_DEPTH; depth <= LAST_DEPTH; depth++) {
        struct collector_forest forest;
        collector_forest_open(&forest, &collector, &settings);
        if (binary_trees(&forest.forest, depth) == 0)
            return EXIT_FAILURE;
        unchecked_close(&forest.run);
    }
    return EXIT_SUCCESS;
}
