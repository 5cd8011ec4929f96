/* Calls every function of the hazard-pointer library, and fails unless protection holds. */
#include <gcvet/hazard.h>

struct node {
    struct gcvet_hazard_retired retired;
    bool deleted;
};

static void delete_node(void *node)
{
    ((struct node *)node)->deleted = true;
}

int main(void)
{
    static struct node node;
    static struct gcvet_hazard_domain domain;
    GCVET_ATOMIC(void *) link = &node;
    struct gcvet_hazard first, second = {0};
    gcvet_hazard_domain_init(&domain, NULL, 0);
    if (!gcvet_hazard_make(&first, &domain) || gcvet_hazard_protect(&first, &link) != &node)
        return 1;
    gcvet_hazard_move(&second, &first);

    gcvet_hazard_retire(&domain, &node.retired, &node, delete_node);
    gcvet_hazard_clean_up(&domain);
    const bool waited = !node.deleted;
    gcvet_hazard_reset_protection(&second, NULL);
    gcvet_hazard_clean_up(&domain);
    const bool held = waited && node.deleted && gcvet_hazard_empty(&first);

    gcvet_hazard_destroy(&second);
    gcvet_hazard_domain_destroy(&domain);
    return held && gcvet_hazard_bound(gcvet_hazard_default_domain(), 1) > 0 ? 0 : 1;
}
