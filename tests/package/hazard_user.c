/* A user of the hazard-pointer library, in C or C++. It fails unless protection delays a deleter.
 */
#include <gcvet/hazard.h>

static int deletions;

static void count_deletion(void *object)
{
    (void)object;
    deletions++;
}

int main(void)
{
    static struct gcvet_hazard_retired block;
    struct gcvet_hazard holder;
    if (!gcvet_hazard_make(&holder, NULL))
        return 1;
    gcvet_hazard_reset_protection(&holder, &block);
    gcvet_hazard_retire(NULL, &block, &block, count_deletion);
    gcvet_hazard_clean_up(NULL);
    const int while_protected = deletions;
    gcvet_hazard_destroy(&holder);
    gcvet_hazard_clean_up(NULL);
    return while_protected == 0 && deletions == 1 ? 0 : 1;
}
