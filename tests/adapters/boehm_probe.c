/*
 * Asks the Boehm library, without gcvet, whether it has the bug in docs/findings.md. Prints its
 * version and, if so, the name of its trace in corpus/known/boehm/.
 */
#include <gc/gc.h>
#include <gc/gc_typed.h>

#include <stdio.h>

enum {
    PAIR_COUNT = 51,
    /* A stale word on the stack may keep a few of them. */
    ARRAY_COUNT = 100
};

static int orphan_count;

/* A long link lapses only if its target is about to be reclaimed. */
static void check_child(void *array, void *link)
{
    (void)array;
    orphan_count += *(GC_hidden_pointer *)link == 0;
}

int main(void)
{
    static GC_hidden_pointer links[ARRAY_COUNT];
    GC_INIT();
    const GC_word first_word = 1;
    const GC_descr pair = GC_make_descriptor(&first_word, 2);
    for (int i = 0; i < ARRAY_COUNT; i++) {
        void **array = GC_calloc_explicitly_typed(PAIR_COUNT, 2 * sizeof(void *), pair);
        array[0] = GC_malloc(16);
        links[i] = GC_HIDE_POINTER(array[0]);
        GC_register_long_link((void **)&links[i], array[0]);
        GC_register_finalizer_no_order(array, check_child, &links[i], NULL, NULL);
    }
    GC_gcollect();
    printf("version Boehm %d.%d.%d\n", GC_VERSION_MAJOR, GC_VERSION_MINOR, GC_VERSION_MICRO);
    if (orphan_count > 0)
        puts("typed-array-finalizer");
    return 0;
}
