//! A small mark-sweep collector. It knows nothing of gcvet: replace it with your own.
//!
//! Objects lie in a vector, and refer to each other by their places in it. Between collections, no
//! object is marked.

/// Small, so that even a short trace collects while it allocates.
const SLACK_BYTES: usize = 2048;

#[derive(Clone, Copy)]
pub struct Id(pub usize);

#[derive(Clone, Copy)]
pub enum Field {
    Nil,
    Integer(isize),
    Object(Id),
}

pub struct Object {
    pub fields: Vec<Field>,
    /// The collector does not look at this.
    pub data: Vec<u8>,
    marked: bool,
}

impl Object {
    fn bytes(&self) -> usize {
        std::mem::size_of::<Object>() + std::mem::size_of_val(&*self.fields) + self.data.len()
    }
}

#[derive(Default)]
pub struct Heap {
    places: Vec<Option<Object>>,
    vacant: Vec<Id>,
    used_bytes: usize,
    /// After the last collection.
    surviving_bytes: usize,
}

impl Heap {
    pub fn get_mut(&mut self, id: Id) -> Option<&mut Object> {
        self.places.get_mut(id.0)?.as_mut()
    }

    pub fn ids(&self) -> impl Iterator<Item = Id> + '_ {
        (0..self.places.len())
            .filter(|&place| self.places[place].is_some())
            .map(Id)
    }

    /// The owner should collect before it allocates again. A sweep visits the vacant places too.
    pub fn wants_collection(&self) -> bool {
        self.used_bytes > 2 * self.surviving_bytes + self.places.len() + SLACK_BYTES
    }

    pub fn allocate(&mut self, field_count: usize, data: Vec<u8>) -> Id {
        let fields = vec![Field::Nil; field_count];
        let object = Object {
            fields,
            data,
            marked: false,
        };
        self.used_bytes += object.bytes();
        let id = self.vacant.pop().unwrap_or_else(|| {
            self.places.push(None);
            Id(self.places.len() - 1)
        });
        self.places[id.0] = Some(object);
        id
    }

    pub fn collect(&mut self, roots: impl Iterator<Item = Field>) {
        self.mark(roots.collect());
        self.sweep();
    }

    /// A list takes the place of recursion, which a long chain of objects would overflow.
    fn mark(&mut self, mut pending: Vec<Field>) {
        while let Some(field) = pending.pop() {
            if let Field::Object(id) = field {
                let object = self.get_mut(id).expect("a reference to a freed object");
                if !object.marked {
                    object.marked = true;
                    pending.extend(object.fields.iter());
                }
            }
        }
    }

    fn sweep(&mut self) {
        for (index, place) in self.places.iter_mut().enumerate() {
            match place {
                Some(object) if object.marked => object.marked = false,
                Some(object) => {
                    self.used_bytes -= object.bytes();
                    *place = None;
                    self.vacant.push(Id(index));
                }
                None => {}
            }
        }
        self.surviving_bytes = self.used_bytes;
    }
}
