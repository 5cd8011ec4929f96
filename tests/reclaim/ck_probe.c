/* Asks the installed Concurrency Kit directly whether it reclaims a protected object. */
#include <ck_hp.h>
#include <stdio.h>

enum {
    HAZARDS = 4 * CK_HP_CACHE
};

static unsigned reclaimed;

static void count(void *object)
{
    (void)object;
    reclaimed++;
}

int main(void)
{
    static ck_hp_t domain;
    static ck_hp_record_t record;
    static void *hazards[HAZARDS];
    static ck_hp_hazard_t objects[HAZARDS];
    ck_hp_init(&domain, HAZARDS, HAZARDS, count);
    ck_hp_register(&domain, &record, hazards);
    for (unsigned i = 0; i < HAZARDS; i++) {
        ck_hp_set(&record, i, &objects[i]);
        ck_hp_retire(&record, &objects[i], &objects[i], &objects[i]);
    }
    ck_hp_reclaim(&record);
    puts(reclaimed > 0 ? "faulty" : "fixed");
    return 0;
}
