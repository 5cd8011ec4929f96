#include "oracle/lifetimes/figures.h"

void lifetimes_count(struct lifetimes *lifetimes, const struct life *life, uint32_t end,
                     uint64_t run_events)
{
    const uint64_t events = (end != 0 ? end : run_events) - life->born;
    const uint64_t scaled = events * LIFETIME_BINS;
    lifetimes->count++;
    lifetimes->bytes += life->bytes;
    lifetimes->ended_count += end != 0;
    lifetimes->total_events += events;
    lifetimes->bins[scaled <= run_events ? 0 : (scaled - 1) / run_events]++;
}

void delays_count(struct delays *delays, const struct life *life, uint32_t end, uint64_t run_events)
{
    if (life->died == 0)
        return;
    const uint64_t events = max_u64(end != 0 ? end : run_events, life->died) - life->died;
    delays->count++;
    delays->total_events += events;
    delays->longest_events = max_u64(delays->longest_events, events);
    delays->bins[bit_length(events)]++;
}

static void add_lifetimes(struct lifetimes *sum, const struct lifetimes *part)
{
    sum->count += part->count;
    sum->bytes += part->bytes;
    sum->ended_count += part->ended_count;
    sum->total_events += part->total_events;
    for (size_t i = 0; i < LIFETIME_BINS; i++)
        sum->bins[i] += part->bins[i];
}

static void add_delays(struct delays *sum, const struct delays *part)
{
    sum->count += part->count;
    sum->total_events += part->total_events;
    sum->longest_events = max_u64(sum->longest_events, part->longest_events);
    for (size_t i = 0; i < DELAY_BINS; i++)
        sum->bins[i] += part->bins[i];
}

struct class_figures figures_total(const struct lifetime_figures *figures)
{
    struct class_figures total = {0};
    for (size_t i = 0; i < figures->class_count; i++) {
        const struct class_figures *part = &figures->classes[i];
        add_lifetimes(&total.exact, &part->exact);
        add_lifetimes(&total.observed, &part->observed);
        add_delays(&total.until_reclaimed, &part->until_reclaimed);
        add_delays(&total.until_observed, &part->until_observed);
        total.copied_bytes += part->copied_bytes;
    }
    return total;
}

double lifetimes_relative_mean(const struct lifetimes *lifetimes, uint64_t run_events)
{
    return (double)lifetimes->total_events / (double)lifetimes->count / (double)run_events;
}

bool lifetimes_are_most_allocated(const struct lifetimes *part, const struct lifetimes *whole)
{
    return part->count > 0 && part->count * 100 >= whole->count * MOST_ALLOCATED_PERCENT;
}

bool lifetimes_are_short(const struct lifetimes *lifetimes, uint64_t run_events)
{
    /* The product fits: there are under 2^31 objects and 2^32 events. */
    return lifetimes->count > 0 &&
           lifetimes->total_events <= lifetimes->count * run_events / LIFETIME_BINS;
}

bool lifetimes_favour_pretenuring(const struct lifetimes *part, const struct lifetimes *whole)
{
    return lifetimes_are_most_allocated(part, whole) &&
           (part->count - part->bins[0]) * 100 >= part->count * PRETENURE_PERCENT;
}
