/*
 * An errand is Ruby that takes a value out of a box, passes it through one of the interpreter's
 * mechanisms, and returns it. The value of a store is in a root, so it could not be lost that way.
 * The next slot is therefore emptied, and what it held goes on the errand too, with nothing but the
 * interpreter to keep it alive.
 */
#include "adapter.h"

#include <mruby/array.h>

/* In the order of the store paths. `[box.pop]` is a new object, which only a barrier can show. */
static const struct script errands[] = {
    {"deep_call", "def Makers.deep_call(box, depth) = descend(depth, [box.pop]).pop\n"
                  "def Makers.descend(depth, parcel)\n"
                  "  return descend(depth - 1, parcel) if depth > 0\n"
                  "  litter\n"
                  "  [parcel.pop]\n"
                  "end\n"},
    {"arguments", "def Makers.arguments(box, _) = spread(0, *[[box.pop], 1])\n"
                  "def Makers.spread(first, *rest) = keyed(key: [rest.shift.pop], other: litter)\n"
                  "def Makers.keyed(key:, **others)\n"
                  "  Absent.absent([key.pop]) { |x, *| litter; x.pop }\n"
                  "end\n"
                  "module Absent\n"
                  "  def self.method_missing(name, *rest, &block) = block.call([rest[0].pop], 1)\n"
                  "end\n"},
    {"returning", "def Makers.returning(box, _) = [capture(box), litter].first.call.pop\n"
                  "def Makers.capture(box)\n"
                  "  kept = nil\n"
                  "  getter = -> { kept }\n"
                  "  litter\n"
                  "  kept = [box.pop]\n"
                  "  getter\n"
                  "end\n"},
    {"raising", "class Parcel < StandardError\n"
                "  def fill(value) = (@value = value; self)\n"
                "  def empty() = (value, @value = @value, nil; value)\n"
                "end\n"
                "def Makers.raising(box, _)\n"
                "  1.times do\n"
                "    raise Parcel.new('in transit').fill([box.pop])\n"
                "  ensure\n"
                "    litter\n"
                "  end\n"
                "rescue Parcel => parcel\n"
                "  litter\n"
                "  parcel.backtrace\n"
                "  parcel.empty.pop\n"
                "end\n"},
    {"breaking", "def Makers.breaking(box, _)\n"
                 "  parcel = guard { break [box.pop] }\n"
                 "  leave(parcel).pop\n"
                 "end\n"
                 "def Makers.leave(box) = guard { guard { return [box.pop] } }\n"
                 "def Makers.guard\n"
                 "  yield\n"
                 "ensure\n"
                 "  litter\n"
                 "end\n"},
    {"switching", "def Makers.switching(box, _)\n"
                  "  fiber = Fiber.new do |first|\n"
                  "    litter\n"
                  "    second = Fiber.yield [first.pop]\n"
                  "    Fiber.new { litter; [second.pop] }.resume\n"
                  "  end\n"
                  "  parcel = fiber.resume([box.pop])\n"
                  "  litter\n"
                  "  fiber.resume([parcel.pop]).pop\n"
                  "end\n"},
};

/* The VM's stacks never shrink, so the calls get deeper. mruby may allow as few as 128. */
static mrb_value next_depth(struct instance *gc, enum store_path path)
{
    gc->deep_call_count += path == VIA_DEEP_CALL;
    return mrb_fixnum_value((mrb_int)(gc->deep_call_count % 11) * 10);
}

static mrb_value send_box(struct instance *gc, enum store_path path, mrb_value box)
{
    return run_script(gc, &errands[path - VIA_DEEP_CALL], 2,
                      (mrb_value[]){box, next_depth(gc, path)});
}

static void send_neighbour(struct instance *gc, const struct record *record,
                           const struct write *write)
{
    mrb_state *mrb = gc->mrb;
    struct write neighbour = {write->body, (write->index + 1) % record->slot_count, mrb_nil_value(),
                              VIA_API};
    const mrb_value value = record->holder->read(gc, write->body, neighbour.index);
    if (mrb_immediate_p(value))
        return;
    struct record *traveller = record_in(gc, mrb_basic_ptr(value));
    if (traveller)
        traveller->outlives_minor = true;

    const mrb_value box = mrb_ary_new_from_values(mrb, 1, &value);
    const int arena = mrb_gc_arena_save(mrb);
    record->holder->write(gc, &neighbour);
    mrb_gc_arena_restore(mrb, arena);
    neighbour.value = send_box(gc, write->path, box);
    record->holder->write(gc, &neighbour);
}

void write_after_errand(struct instance *gc, const struct record *record, struct write write)
{
    write.value = send_box(gc, write.path, mrb_ary_new_from_values(gc->mrb, 1, &write.value));
    limit_granting(gc, GRANT_RETRIES);
    send_neighbour(gc, record, &write);
    record->holder->write(gc, &write);
}
