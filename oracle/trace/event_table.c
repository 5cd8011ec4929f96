/* The table of events. docs/language.md gives their meaning. */
#include "oracle/trace/event.h"

#define NEEDS(feature) FEATURE_BIT(FEATURE_##feature)
#define ANY_WEAK                                                                     \
    (NEEDS(WEAK_SHORT) | NEEDS(WEAK_LONG) | NEEDS(WEAK_SOFT) | NEEDS(WEAK_PHANTOM) | \
     NEEDS(EPHEMERON))
#define ANY_TABLE (NEEDS(TABLE_KEYS) | NEEDS(TABLE_VALUES) | NEEDS(TABLE_BOTH))
#define ANY_FINALIZER (NEEDS(FINALIZER) | NEEDS(REGISTRY))

static const char *const feature_names[FEATURE_COUNT] = {
    [FEATURE_HEAP] = "heap",
    [FEATURE_BLIT] = "blit",
    [FEATURE_RESIZE] = "resize",
    [FEATURE_WEAK_SHORT] = "short",
    [FEATURE_WEAK_LONG] = "long",
    [FEATURE_WEAK_SOFT] = "soft",
    [FEATURE_WEAK_PHANTOM] = "phantom",
    [FEATURE_EPHEMERON] = "ephemeron",
    [FEATURE_TABLE_KEYS] = "weak-keys",
    [FEATURE_TABLE_VALUES] = "weak-values",
    [FEATURE_TABLE_BOTH] = "weak-both",
    [FEATURE_FINALIZER] = "finalizer",
    [FEATURE_PIN] = "pin",
    [FEATURE_INTERIOR] = "interior",
    [FEATURE_DISGUISE] = "disguise",
    [FEATURE_MINOR] = "minor",
    [FEATURE_STEP] = "step",
    [FEATURE_MODE] = "mode",
    [FEATURE_FAIL] = "fail",
    [FEATURE_CENSUS] = "census",
    [FEATURE_THREADS] = "threads",
    [FEATURE_RECLAIM] = "reclaim",
    [FEATURE_SECTIONS] = "sections",
    [FEATURE_DOMAINS] = "domains",
    [FEATURE_CHAINS] = "chains",
    [FEATURE_ACTING] = "acting-finalizers",
    [FEATURE_BODY] = "body",
    [FEATURE_RAISE] = "raise",
    [FEATURE_REGISTRY] = "register",
    [FEATURE_CANCEL] = "cancel",
    [FEATURE_UNPIN] = "unpin",
    [FEATURE_NEXT] = "next",
    [FEATURE_COPY_ENTRY] = "copy-entries",
    [FEATURE_RETARGET] = "retarget",
    [FEATURE_REALLOCATE] = "reallocate",
    [FEATURE_IMMORTAL] = "immortal",
};

static const char *const weak_kinds[] = {"short", "long", "soft", "phantom", NULL};
static const feature_set weak_needs[] = {NEEDS(WEAK_SHORT), NEEDS(WEAK_LONG), NEEDS(WEAK_SOFT),
                                         NEEDS(WEAK_PHANTOM)};
static const char *const table_kinds[] = {"keys", "values", "both", NULL};
static const feature_set table_needs[] = {NEEDS(TABLE_KEYS), NEEDS(TABLE_VALUES),
                                          NEEDS(TABLE_BOTH)};
static const char *const collections[] = {"full", "minor", NULL};
static const feature_set collection_needs[] = {0, NEEDS(MINOR)};
static const char *const actions[] = {"nothing", "alloc", "collect", NULL};
static const char *const places[] = {"heap", "outside", NULL};
static const feature_set domain_needs[MAX_DOMAINS] = {0, NEEDS(DOMAINS), NEEDS(DOMAINS),
                                                      NEEDS(DOMAINS)};
static const feature_set chain_needs[MAX_CHAIN + 1] = {0,
                                                       NEEDS(CHAINS),
                                                       NEEDS(CHAINS),
                                                       NEEDS(CHAINS),
                                                       NEEDS(CHAINS),
                                                       NEEDS(CHAINS),
                                                       NEEDS(CHAINS),
                                                       NEEDS(CHAINS)};

/* The formatter would put every field on a line of its own. */
// clang-format off
#define ROOTS .max = MAX_ROOTS - 1, .common = 8, .binary_max = MAX_ROOTS - 1
#define ROOT(label) {OPERAND_ROOT, .name = (label), ROOTS}
#define TARGET(label) {OPERAND_TARGET, .name = (label), ROOTS}
#define VALUE(label) {OPERAND_VALUE, .name = (label)}
#define SLOT(label) {OPERAND_SLOT, .name = (label), .max = MAX_SLOTS - 1, .common = 2, .binary_max = 4095}
#define NUMBER(label, low, high, usual, binary) \
    OPERAND_NUMBER, .name = (label), .min = (low), .max = (high), .common = (usual), .binary_max = (binary)
#define CHOICE(label, words, count) \
    OPERAND_CHOICE, .name = (label), .choices = (words), .max = (count) - 1, .common = (count), .binary_max = (count) - 1
#define KEYED(value) .keyed = true, .optional = true, .fallback = (value)
#define RECEIVER(label) \
    OPERAND_TARGET, .name = (label), .min = NO_ROOT, ROOTS, KEYED(NO_ROOT)
#define SLOTS(value) {NUMBER("slots", 0, MAX_SLOTS, 6, 4096), KEYED(value)}
#define BYTES {NUMBER("bytes", 0, MAX_PAYLOAD_BYTES, 32, 65536), KEYED(0)}
#define CLASS {OPERAND_CLASS, .name = "class", .common = 1, .binary_max = 15, KEYED(0)}
#define AS {NUMBER("as", 0, 255, 16, 255), KEYED(0)}
#define VIA {NUMBER("via", 0, 255, 8, 255), KEYED(0)}
#define ID {OPERAND_ID, .name = "@N", .min = 1, .max = MAX_OBJECTS}
#define INDEX(label, count, usual) NUMBER(label, 0, (count) - 1, usual, (count) - 1), KEYED(0)
#define THREAD {INDEX("thread", MAX_TRACE_THREADS, 3)}
#define ON_THREAD THREAD, {NUMBER("steps", 0, INT32_MAX, 12, 4096), KEYED(0)}
#define HOLDER(label) {INDEX(label, MAX_HOLDERS, 3)}
#define DOMAIN {INDEX("domain", MAX_DOMAINS, 1), .choice_needs = domain_needs}
#define LINK {INDEX("link", MAX_LINKS, 2)}, DOMAIN
#define KEY {INDEX("key", MAX_KEYS, 4)}
#define HOW_MANY(high) {NUMBER("count", 1, high, 16, 4096), KEYED(1)}

static const struct event_spec table[OP_LIMIT] = {
    [OP_NEW] = {"new", NEEDS(HEAP), .operands = {TARGET("R"), SLOTS(2), BYTES, CLASS, AS}},
    [OP_STORE] = {"store", NEEDS(HEAP),
        .operands = {ROOT("R"), SLOT("I"), VALUE("S"), VIA}},
    [OP_LOAD] = {"load", NEEDS(HEAP), .operands = {TARGET("R"), ROOT("S"), SLOT("I")}},
    [OP_SET] = {"set", NEEDS(HEAP), .operands = {TARGET("R"), VALUE("S")}},
    [OP_DROP] = {"drop", NEEDS(HEAP), .operands = {ROOT("R")}},
    [OP_BLIT] = {"blit", NEEDS(BLIT),
        .operands = {ROOT("R"), SLOT("I"), ROOT("S"), SLOT("J"), {NUMBER("N", 0, MAX_SLOTS, 4, 4096)}}},
    [OP_RESIZE] = {"resize", NEEDS(RESIZE), .operands = {ROOT("R"), {NUMBER("N", 0, MAX_SLOTS, 8, 4096)}}},
    [OP_WEAK] = {"weak", NEEDS(HEAP),
        .operands = {TARGET("R"), ROOT("S"), {CHOICE("kind", weak_kinds, 4), .choice_needs = weak_needs, KEYED(0)},
                     SLOTS(0), AS}},
    [OP_EPHEMERON] = {"ephemeron", NEEDS(EPHEMERON), .operands = {TARGET("R"), ROOT("K"), VALUE("V"), SLOTS(0), AS}},
    [OP_DEREF] = {"deref", NEEDS(HEAP), ANY_WEAK, .operands = {TARGET("R"), ROOT("W")}},
    [OP_TABLE] = {"table", NEEDS(HEAP),
        .operands = {TARGET("R"), {CHOICE("weak", table_kinds, 3), .choice_needs = table_needs, .keyed = true},
                     SLOTS(0), AS}},
    [OP_PUT] = {"put", NEEDS(HEAP), ANY_TABLE, .operands = {ROOT("T"), VALUE("K"), VALUE("V")}},
    [OP_GET] = {"get", NEEDS(HEAP), ANY_TABLE, .operands = {TARGET("R"), ROOT("T"), VALUE("K")}},
    [OP_REMOVE] = {"remove", NEEDS(HEAP), ANY_TABLE, .operands = {ROOT("T"), VALUE("K")}},
    [OP_FINALIZER] = {"finalizer", NEEDS(FINALIZER),
        .operands = {ROOT("R"),
                     {RECEIVER("resurrect"), .needs = NEEDS(ACTING)},
                     {CHOICE("do", actions, 3), KEYED(ACTION_NOTHING), .needs = NEEDS(ACTING)}}},
    [OP_FINALIZE] = {"finalize", NEEDS(HEAP), .needs_any = ANY_FINALIZER},
    [OP_PIN] = {"pin", NEEDS(PIN), .operands = {ROOT("R")}},
    [OP_UNPIN] = {"unpin", NEEDS(PIN) | NEEDS(UNPIN), .operands = {ROOT("R")}},
    [OP_INTERIOR] = {"interior", NEEDS(INTERIOR),
        .operands = {ROOT("R"), {NUMBER("OFFSET", 0, MAX_PAYLOAD_BYTES, 32, 65536)}}},
    [OP_DISGUISE] = {"disguise", NEEDS(DISGUISE), .operands = {ROOT("R"), SLOT("I"), ROOT("S")}},
    [OP_COLLECT] = {"collect", NEEDS(HEAP),
        .operands = {{CHOICE("KIND", collections, 2), .choice_needs = collection_needs, .optional = true}}},
    [OP_STEP] = {"step", NEEDS(STEP),
        .operands = {{NUMBER("N", 1, 1000000, 8, 1024), .optional = true, .fallback = 1}}},
    [OP_MODE] = {"mode", NEEDS(MODE), .operands = {{NUMBER("N", 0, 255, 8, 255)}}},
    [OP_FAIL] = {"fail", NEEDS(FAIL),
        .operands = {{NUMBER("N", 1, INT32_MAX, 4, 1024)}, {NUMBER("times", 1, INT32_MAX, 4, 64), KEYED(1)}}},
    [OP_LIST] = {"list", NEEDS(HEAP), .operands = {TARGET("R"), {NUMBER("N", 1, MAX_OBJECTS, 16, 1024)}, BYTES, CLASS, AS}},
    [OP_TREE] = {"tree", NEEDS(HEAP), .operands = {TARGET("R"), {NUMBER("DEPTH", 0, 29, 4, 9)}, BYTES, CLASS, AS}},
    [OP_CHURN] = {"churn", NEEDS(HEAP), .operands = {{NUMBER("N", 1, MAX_OBJECTS, 64, 4096)}, SLOTS(2), BYTES, CLASS, AS}},
    [OP_FILL] = {"fill", NEEDS(HEAP),
        .operands = {ROOT("R"), VALUE("S"), {NUMBER("from", 0, MAX_SLOTS - 1, 2, 4095), KEYED(0)},
                     {NUMBER("every", 1, MAX_SLOTS, 3, 4096), KEYED(1)}, VIA}},
    [OP_SPAWN] = {"spawn", NEEDS(HEAP),
        .operands = {ROOT("R"), {NUMBER("N", 1, MAX_SLOTS, 6, 4096)},
                     {NUMBER("length", 1, MAX_OBJECTS, 2, 16), KEYED(1)}, BYTES, AS}},
    [OP_ROOTS] = {"roots", NEEDS(HEAP),
        .operands = {{NUMBER("N", 0, MAX_UNNAMED_ROOTS, 16, 1024)}, SLOTS(2), BYTES, CLASS, AS}},
    [OP_BODY] = {"body", NEEDS(BODY), .needs_any = ANY_FINALIZER},
    [OP_RAISE] = {"raise", NEEDS(BODY) | NEEDS(RAISE), .needs_any = ANY_FINALIZER},
    [OP_REGISTER] = {"register", NEEDS(REGISTRY), .operands = {VALUE("G"), ROOT("R"), VALUE("H"), {RECEIVER("into")}}},
    [OP_CANCEL] = {"cancel", NEEDS(CANCEL), ANY_FINALIZER, .operands = {ROOT("R")}},
    [OP_NEXT] = {"next", NEEDS(NEXT), ANY_TABLE, .operands = {TARGET("K"), TARGET("V"), ROOT("T")}},
    [OP_COPY_ENTRY] = {"copy-entry", NEEDS(COPY_ENTRY), ANY_WEAK | ANY_TABLE,
        .operands = {ROOT("T"), ROOT("S"), {OPERAND_VALUE, .name = "K", .optional = true}}},
    [OP_CLONE] = {"clone", NEEDS(COPY_ENTRY), ANY_WEAK | ANY_TABLE, .operands = {TARGET("R"), ROOT("S"), SLOTS(0), AS}},
    [OP_RETARGET] = {"retarget", NEEDS(RETARGET), ANY_WEAK,
        .operands = {ROOT("W"), ROOT("K"), {OPERAND_VALUE, .name = "V", .optional = true}}},
    [OP_REALLOCATE] = {"reallocate", NEEDS(REALLOCATE), .operands = {ROOT("R"), {NUMBER("N", 0, MAX_SLOTS, 8, 4096)}}},
    [OP_IMMORTAL] = {"immortal", NEEDS(IMMORTAL),
        .operands = {TARGET("R"), SLOTS(2), BYTES, {CHOICE("where", places, 2), KEYED(0)}, AS}},

    [OP_SCHEDULE] = {"schedule", NEEDS(THREADS),
        .operands = {{NUMBER("N", 1, INT32_MAX, 32, 4096), .optional = true, .fallback = 1},
                     {NUMBER("after", 0, INT32_MAX, 8, 1024), KEYED(0)}, {INDEX("thread", MAX_TRACE_THREADS, 2)}}},
    [OP_RESUME] = {"resume", NEEDS(RECLAIM), .operands = {ON_THREAD}},
    [OP_FLUSH] = {"flush", NEEDS(RECLAIM), .operands = {THREAD, {INDEX("stores", 33, 3)}}},
    [OP_EXIT] = {"exit", NEEDS(RECLAIM), .operands = {ON_THREAD}},
    [OP_MAKE] = {"make", NEEDS(RECLAIM), .operands = {ON_THREAD, HOLDER("holder"), DOMAIN}},
    [OP_RELEASE] = {"release", NEEDS(RECLAIM), .operands = {ON_THREAD, HOLDER("holder")}},
    [OP_MOVE] = {"move", NEEDS(RECLAIM), .operands = {ON_THREAD, HOLDER("holder"), HOLDER("from")}},
    [OP_SWAP] = {"swap", NEEDS(RECLAIM), .operands = {ON_THREAD, HOLDER("holder"), HOLDER("with")}},
    [OP_PROTECT] = {"protect", NEEDS(RECLAIM), .operands = {ON_THREAD, HOLDER("holder"), LINK}},
    [OP_TRY_PROTECT] = {"try-protect", NEEDS(RECLAIM), .operands = {ON_THREAD, HOLDER("holder"), LINK}},
    [OP_COPY] = {"copy", NEEDS(RECLAIM), .operands = {ON_THREAD, HOLDER("holder"), HOLDER("from")}},
    [OP_RESET] = {"reset", NEEDS(RECLAIM), .operands = {ON_THREAD, HOLDER("holder")}},
    [OP_ENTER] = {"enter", NEEDS(SECTIONS), .operands = {ON_THREAD, DOMAIN}},
    [OP_LEAVE] = {"leave", NEEDS(SECTIONS), .operands = {ON_THREAD, DOMAIN}},
    [OP_PUBLISH] = {"publish", NEEDS(RECLAIM),
        .operands = {ON_THREAD, LINK, {INDEX("chain", MAX_CHAIN + 1, 1), .choice_needs = chain_needs}}},
    [OP_RETIRE] = {"retire", NEEDS(RECLAIM), .operands = {ON_THREAD, LINK}},
    [OP_READ] = {"read", NEEDS(RECLAIM), .operands = {ON_THREAD, LINK}},
    [OP_FLOOD] = {"flood", NEEDS(RECLAIM), .operands = {ON_THREAD, HOW_MANY(MAX_OBJECTS), LINK}},
    [OP_HOLD] = {"hold", NEEDS(RECLAIM), .operands = {ON_THREAD, HOW_MANY(MAX_BULK_HOLDERS), LINK}},
    [OP_HOARD] = {"hoard", NEEDS(RECLAIM), .operands = {ON_THREAD, HOW_MANY(MAX_BULK_HOLDERS), DOMAIN}},
    [OP_RELEASE_ALL] = {"release-all", NEEDS(RECLAIM), .operands = {ON_THREAD}},
    [OP_CLEAN_UP] = {"clean-up", NEEDS(RECLAIM), .operands = {ON_THREAD, DOMAIN}},
    [OP_PUSH] = {"push", NEEDS(RECLAIM), .operands = {ON_THREAD}},
    [OP_POP] = {"pop", NEEDS(RECLAIM), .operands = {ON_THREAD}},
    [OP_ENQUEUE] = {"enqueue", NEEDS(RECLAIM), .operands = {ON_THREAD}},
    [OP_DEQUEUE] = {"dequeue", NEEDS(RECLAIM), .operands = {ON_THREAD}},
    [OP_INSERT] = {"insert", NEEDS(RECLAIM), .operands = {ON_THREAD, KEY}},
    [OP_ERASE] = {"erase", NEEDS(RECLAIM), .operands = {ON_THREAD, KEY}},
    [OP_CONTAINS] = {"contains", NEEDS(RECLAIM), .operands = {ON_THREAD, KEY}},

    [OP_EXPECT_LIVE] = {"expect live", NEEDS(HEAP), .operands = {ID}, .repeats_operand = true},
    [OP_EXPECT_DEAD] = {"expect dead", NEEDS(CENSUS), .operands = {ID}, .repeats_operand = true},
    [OP_EXPECT_FINALIZED] = {"expect finalized", NEEDS(HEAP), ANY_FINALIZER, .operands = {ID}, .repeats_operand = true},
    [OP_EXPECT_ROOT] = {"expect root", NEEDS(HEAP),
        .operands = {ROOT("R"), {OPERAND_ID_OR_NIL, .name = "@N|nil", .max = MAX_OBJECTS}}},
    [OP_EXPECT_ENTRIES] = {"expect entries", NEEDS(HEAP), ANY_WEAK | ANY_TABLE,
        .operands = {ROOT("T"), {NUMBER("N", 0, INT32_MAX, 0, 0)}}},
    [OP_EXPECT_RECLAIMED] = {"expect reclaimed", NEEDS(RECLAIM), .operands = {ID}, .repeats_operand = true},
    [OP_EXPECT_KEPT] = {"expect kept", NEEDS(RECLAIM), .operands = {ID}, .repeats_operand = true},
    [OP_REPEAT] = {"repeat", .operands = {{NUMBER("N", 0, INT32_MAX, 0, 0)}}},
    [OP_END] = {.name = "end"},
};
// clang-format on

const struct event_spec *event_spec(uint32_t op)
{
    return &table[op < OP_LIMIT ? op : 0];
}

const char *feature_name(enum feature feature)
{
    return feature_names[feature];
}
