//! Shows the collector to gcvet. An object's data holds its payload, and then gcvet's tag.

mod heap;

use gcvet::{sys, Adapter, Collection, Host, Ref, Refusal, Shape, Slot, Tag, Value, View};
use heap::{Field, Heap, Id, Object};
use std::cell::{RefCell, RefMut};
use std::ffi::c_void;

const TAG_BYTES: usize = 8;

/// A reference may be any even number but zero, and need not be an address.
fn to_ref(id: Id) -> Ref {
    Ref { bits: 2 * id.0 + 2 }
}

fn to_id(object: Ref) -> Id {
    Id(object.bits / 2 - 1)
}

fn to_field(value: Value) -> Field {
    match (value.as_object(), value.as_integer()) {
        (Some(object), _) => Field::Object(to_id(object)),
        (_, Some(integer)) => Field::Integer(integer),
        _ => Field::Nil,
    }
}

fn to_value(field: Field) -> Value {
    match field {
        Field::Nil => Value::NIL,
        Field::Integer(integer) => Value::from_integer(integer),
        Field::Object(id) => to_ref(id).into(),
    }
}

struct Mine {
    host: Host,
    heap: RefCell<Heap>,
}

impl Mine {
    fn object(&self, object: Ref) -> RefMut<'_, Object> {
        RefMut::map(self.heap.borrow_mut(), |heap| {
            heap.get_mut(to_id(object)).unwrap()
        })
    }
}

// A payload is in a vector that never grows, so it stays where it is until its object is freed.
unsafe impl Adapter for Mine {
    fn create(host: Host) -> Option<Mine> {
        let heap = RefCell::default();
        Some(Mine { host, heap })
    }

    fn allocate(&self, shape: &Shape) -> Result<Ref, Refusal> {
        if self.heap.borrow().wants_collection() {
            self.collect(sys::FULL);
        }
        let payload_bytes = shape.payload_bytes as usize;
        let mut data = vec![0; payload_bytes + TAG_BYTES];
        data[payload_bytes..].copy_from_slice(&shape.tag.bits.to_ne_bytes());
        let id = self
            .heap
            .borrow_mut()
            .allocate(shape.slot_count as usize, data);
        Ok(to_ref(id))
    }

    fn store(&self, object: Ref, slot: Slot, value: Value, _path: u32) -> Result<(), Refusal> {
        // A write barrier would go here.
        self.object(object).fields[slot.index as usize] = to_field(value);
        Ok(())
    }

    fn peek(&self, object: Ref, slot: Slot) -> Value {
        to_value(self.object(object).fields[slot.index as usize])
    }

    fn inspect(&self, object: Ref, view: &mut View) -> bool {
        let mut heap = self.heap.borrow_mut();
        let object = match heap.get_mut(to_id(object)) {
            Some(object) => object,
            None => return false,
        };
        let payload_bytes = object.data.len() - TAG_BYTES;
        let bits = u64::from_ne_bytes(object.data[payload_bytes..].try_into().unwrap());
        view.tag = Tag { bits };
        view.slot_count = object.fields.len() as u32;
        view.payload_bytes = payload_bytes as u32;
        view.payload = object.data.as_mut_ptr().cast();
        true
    }

    fn collect(&self, _collection: Collection) {
        self.host.begin(sys::FULL, 0);
        self.heap
            .borrow_mut()
            .collect(self.host.roots().map(to_field));
        self.host.end();
    }

    fn walk(&self, visit: &mut dyn FnMut(Ref)) {
        // gcvet may inspect each object as it is visited, so the heap is not borrowed meanwhile.
        let ids: Vec<Id> = self.heap.borrow().ids().collect();
        for id in ids {
            visit(to_ref(id));
        }
    }
}

/// One of the optional operations. The others are added in the same way.
unsafe extern "C" fn blit(
    gc: *mut c_void,
    to: Ref,
    to_slot: Slot,
    from: Ref,
    from_slot: Slot,
    count: u32,
) -> sys::Status {
    gcvet::call(gc, |mine: &Mine| {
        let count = count as usize;
        let copy = mine.object(from).fields[from_slot.index as usize..][..count].to_vec();
        mine.object(to).fields[to_slot.index as usize..][..count].copy_from_slice(&copy);
        sys::OK
    })
}

#[export_name = "gcvet_plugin"]
pub static PLUGIN: sys::Collector = sys::Collector {
    blit: Some(blit),
    ..gcvet::table::<Mine>("mine\0", sys::EXACT)
};
