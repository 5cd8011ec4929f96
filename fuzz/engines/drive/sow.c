#include "fuzz/engines/drive/sow.h"

#include "fuzz/engines/drive/workshop.h"
#include "fuzz/engines/mutate/mutate.h"

enum {
    FIRST_SEEDS = 16
};

static bool sow_files(const struct subject *subject, const struct sources *sources,
                      const char *seeds, struct error *error)
{
    bool sown = true;
    for (size_t i = 0; i < sources->list.count && sown && lateness() < LAST_SECOND; i++) {
        struct text bytes = {0};
        sown = load_input(&bytes, &sources->list.items[i], &subject->table, error) &&
               store_input(seeds, &bytes, false, error);
        text_free(&bytes);
    }
    return sown;
}

static bool sow_corpus(const struct drive *drive, const struct subject *subject, const char *seeds,
                       struct error *error)
{
    struct sources own = {0};
    const bool sown = (!drive->corpus || sources_gather(&own, drive->corpus, NULL, false, error)) &&
                      sow_files(subject, &own, seeds, error) &&
                      sow_files(subject, &drive->seeds, seeds, error);
    sources_free(&own);
    return sown;
}

/* AFL++ cannot start without an input that passes, so the first does nothing. */
static bool sow_first_seeds(const struct campaign *campaign, const char *seeds, struct error *error)
{
    const struct portrait portrait = portrait_of(campaign->subject, &campaign->limits);
    struct breeder *breeder = breeder_new(&portrait);
    const uint8_t nothing[RECORD_BYTES] = {0};
    bool sown = true;
    for (uint64_t i = 0; i < (engine_goes_without("mutator") ? 1 : FIRST_SEEDS) && sown; i++) {
        const struct bytes input =
            i == 0 ? (struct bytes){nothing, sizeof nothing}
                   : breed_afresh(breeder, MAX_INPUT_BYTES, mix64(campaign->seed) + i);
        struct text bytes = {0};
        text_append(&bytes, input.start, input.length);
        sown = store_input(seeds, &bytes, false, error);
        text_free(&bytes);
    }
    breeder_free(breeder);
    return sown;
}

static bool give_dictionary(const char *workshop, struct error *error)
{
    struct text path = {0};
    struct text dictionary = {0};
    struct error cause;
    text_printf(&path, "%s/dictionary", workshop);
    write_dictionary(&dictionary);
    const bool given =
        file_write_scratch(path.bytes, dictionary.bytes, dictionary.length, &cause) ||
        error_set(error, 0, "%s: %s", path.bytes, cause.message);
    text_free(&dictionary);
    text_free(&path);
    return given;
}

bool sow(const char *workshop, const struct drive *drive, const struct campaign *campaign,
         struct error *error)
{
    struct text seeds = {0};
    text_printf(&seeds, "%s/seeds", workshop);
    const bool sown = give_dictionary(workshop, error) &&
                      sow_corpus(drive, campaign->subject, seeds.bytes, error) &&
                      sow_first_seeds(campaign, seeds.bytes, error);
    text_free(&seeds);
    return sown;
}
