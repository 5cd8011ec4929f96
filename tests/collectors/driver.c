#include "tests/collectors/driver.h"

#include "oracle/trace/options.h"
#include "tests/unit.h"

static void on_begin(struct gcvet_host *host, enum gcvet_collection collection, uint32_t flags)
{
    (void)flags;
    ((struct driver *)host)->collections[collection]++;
}

static void on_end(struct gcvet_host *host)
{
    (void)host;
}

static void on_worked(struct gcvet_host *host, uint32_t units)
{
    (void)host;
    (void)units;
}

static void on_reclaimed(struct gcvet_host *host, gcvet_tag tag)
{
    (void)host;
    (void)tag;
}

static bool on_grants_memory(struct gcvet_host *host)
{
    (void)host;
    return true;
}

void driver_open(struct driver *driver, const struct gcvet_collector *collector,
                 const char *settings)
{
    *driver = (struct driver){.collector = collector};
    struct settings parsed = {0};
    struct error error;
    for (uint32_t i = 0; i < word_count(settings); i++)
        assert_true(settings_parse(&parsed, word_at(settings, i).text, 0, &error));
    assert_true(options_resolve(collector, &parsed, driver->options, &error));

    driver->scheduler = scheduler_create(SCHEDULER_COROUTINES);
    driver->host = (struct gcvet_host){
        .size = sizeof driver->host,
        .roots = driver->roots,
        .root_count = ROOT_COUNT,
        .root_capacity = ROOT_COUNT,
        .options = driver->options,
        .begin = on_begin,
        .end = on_end,
        .worked = on_worked,
        .reclaimed = on_reclaimed,
        .grants_memory = on_grants_memory,
        .threads = scheduler_threads(driver->scheduler),
    };
    driver->gc = collector->create(&driver->host);
    assert_non_null(driver->gc);
}

void driver_close(struct driver *driver)
{
    driver->collector->destroy(driver->gc);
    scheduler_free(driver->scheduler);
}

static gcvet_ref ref_in(const struct driver *driver, enum root root)
{
    return gcvet_to_ref(driver->roots[root]);
}

void driver_set(struct driver *driver, enum root root, gcvet_value value)
{
    if (driver->collector->set_root)
        driver->collector->set_root(driver->gc, (gcvet_root){root}, value);
    else
        driver->roots[root] = value;
}

void driver_new(struct driver *driver, enum root root, struct gcvet_shape shape)
{
    gcvet_ref object;
    shape.tag.bits = ++driver->allocations;
    assert_int_equal(driver->collector->allocate(driver->gc, &shape, &object), GCVET_OK);
    driver_set(driver, root, gcvet_from_ref(object));
}

void driver_store(struct driver *driver, enum root object, uint32_t slot, enum root value)
{
    assert_int_equal(driver->collector->store(driver->gc, ref_in(driver, object),
                                              (gcvet_slot){slot}, driver->roots[value], 0),
                     GCVET_OK);
}

void driver_put(struct driver *driver, enum root holder, enum root key, enum root value)
{
    assert_int_equal(driver->collector->put(driver->gc, ref_in(driver, holder), driver->roots[key],
                                            driver->roots[value]),
                     GCVET_OK);
}

void driver_collect(struct driver *driver, enum gcvet_collection collection)
{
    driver->collector->collect(driver->gc, collection);
}

struct gcvet_view driver_view(struct driver *driver, enum root root)
{
    struct gcvet_view view = {0};
    assert_true(driver->collector->inspect(driver->gc, ref_in(driver, root), &view));
    return view;
}

struct counter {
    struct gcvet_object_visitor visitor;
    size_t count;
};

static void count_object(struct gcvet_object_visitor *visitor, gcvet_ref object)
{
    (void)object;
    ((struct counter *)visitor)->count++;
}

size_t driver_count_objects(struct driver *driver)
{
    struct counter counter = {.visitor = {count_object}};
    driver->collector->walk(driver->gc, &counter.visitor);
    return counter.count;
}
