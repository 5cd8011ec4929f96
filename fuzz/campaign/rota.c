#include "fuzz/campaign/rota.h"

#include "fuzz/subject/kind.h"
#include "fuzz/supervise/apart.h"
#include "oracle/support/clock.h"

/* Most bugs are found sooner than this, by a small input. */
#define HEAD_START_SECONDS 0.25
#define SLOW_PROBE_RARITY 2.0

static const struct {
    double first_share; /* of the time, until each quantity has been taken to its most */
    double share;
    double usual_seconds; /* of one turn, which must be earned before it is taken */
    uint64_t period;      /* by counts, there is one probe after so many runs */
} lanes[LANE_COUNT] = {
    [LANE_SMALL] = {0.50, 0.50, 0, 0},
    [LANE_LIGHT] = {0.06, 0.12, 0.01, 128},
    [LANE_MIDDLING] = {0.06, 0.16, 0.05, 1024},
    [LANE_HEAVY] = {0.38, 0.22, 0.1, 1024},
};

/* Jobs take each lane's turns in rotation, so that any number of them makes up the same inputs. */
static uint64_t next_number(const struct rota *rota, enum lane lane)
{
    return rota->job + rota->turns[lane] * rota->job_count;
}

static bool has_lane(const struct rota *rota, enum lane lane)
{
    return rota->quantity_count > 0 && !(rota->is_slow && lane == LANE_HEAVY);
}

static enum lane lane_by_count(const struct rota *rota)
{
    const uint64_t runs = min_u64(next_number(rota, LANE_SMALL), rota->runs);
    for (enum lane lane = LANE_LIGHT; lane < LANE_COUNT; lane++) {
        if (!rota->is_check && has_lane(rota, lane) &&
            next_number(rota, lane) < runs / lanes[lane].period)
            return lane;
    }
    if (runs < rota->runs)
        return LANE_SMALL;
    const bool owes_probe =
        rota->is_check && !rota->is_slow && next_number(rota, LANE_HEAVY) < rota->quantity_count;
    return owes_probe ? LANE_HEAVY : LANE_COUNT;
}

static enum probe_grade grade_of(const struct rota *rota, enum lane lane)
{
    if (lane != LANE_HEAVY)
        return lane == LANE_LIGHT ? PROBE_LIGHT : PROBE_MIDDLING;
    const uint64_t round = next_number(rota, lane) / rota->quantity_count;
    return round == 0 ? PROBE_BRIEF : round == 1 ? PROBE_UTMOST : PROBE_HEAVY;
}

static enum lane lane_by_clock(const struct rota *rota)
{
    enum lane neediest = LANE_SMALL;
    double least = (rota->seconds[LANE_SMALL] - HEAD_START_SECONDS) / lanes[LANE_SMALL].share;
    for (enum lane lane = LANE_LIGHT; lane < LANE_COUNT && has_lane(rota, lane); lane++) {
        const bool is_early = grade_of(rota, LANE_HEAVY) != PROBE_HEAVY;
        const double had = (rota->seconds[lane] + lanes[lane].usual_seconds) /
                           (is_early ? lanes[lane].first_share : lanes[lane].share) *
                           (rota->is_slow ? SLOW_PROBE_RARITY : 1);
        if (had < least) {
            least = had;
            neediest = lane;
        }
    }
    return neediest;
}

bool rota_has_turn(const struct rota *rota)
{
    return rota->runs == 0 || lane_by_count(rota) != LANE_COUNT;
}

struct small_turn {
    const struct task *task;
    struct draft *draft;
    const struct limits *limits;
    uint64_t seed;
};

static void generate(void *context)
{
    const struct small_turn *turn = context;
    turn->task->subject->kind->generate(turn->task, turn->draft, turn->limits, turn->seed);
}

bool rota_take_turn(struct rota *rota, const struct task *task, struct draft *draft,
                    const struct limits *limits)
{
    const struct subject *subject = task->subject;
    const double now = seconds_now();
    if (rota->began_at > 0)
        rota->seconds[rota->lane] += now - rota->began_at;
    rota->began_at = now;
    rota->lane = rota->runs > 0 ? lane_by_count(rota) : lane_by_clock(rota);
    const uint64_t number = next_number(rota, rota->lane);
    if (rota->lane == LANE_SMALL) {
        rota->turns[LANE_SMALL]++;
        struct small_turn turn = {task, draft, limits, mix64(rota->seed) + number};
        errand_run(&(struct errand){.perform = generate, .context = &turn}, subject->runs_once,
                   task->outcome);
        return true;
    }
    const struct probe_order order = {grade_of(rota, rota->lane), number, rota->seed};
    rota->turns[rota->lane]++;
    subject->kind->probe(task, draft, limits, &order);
    return rota->lane == LANE_LIGHT;
}

void rota_excuse(struct rota *rota, double seconds)
{
    rota->began_at += seconds;
}
