package gcvet;

import gcvet.Rows_node.Node;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** Makes, changes and reads the objects of a trace, each by the snippets of its row. */
final class Heap {
    private static final Row[] ROWS = new Row[256];

    private Heap() {
    }

    static Row row(int position) throws ReflectiveOperationException {
        if (ROWS[position] == null) {
            ROWS[position] = Row.load("Row_holder" + position);
        }
        return ROWS[position];
    }

    /** The row that keeps the object's slots. */
    static Row slotRow(Node object) throws ReflectiveOperationException {
        Row row = row(object.row);
        return row.isArray ? row : row(0);
    }

    /** The row `plain` makes the object, unless its own row does. */
    static Node create(long id, int position, int slots, int bytes, Row plain) throws Throwable {
        Row row = row(position);
        Node object = (row.has("self") ? row : plain).self();
        object.id = id;
        object.row = position;
        object.size = slots;
        object.data = new byte[bytes];
        Arrays.fill(object.data, (byte) (id % 128));
        object.slots = slotRow(object).hold(object, slots, null, null);
        if (row.isTable) {
            object.weak = row.hold(object, 0, null, null);
        }
        return object;
    }

    static void store(Node object, int slot, Object value, int way) throws Throwable {
        Row row = row(object.row);
        if (!row.isCell) {
            Row slots = slotRow(object);
            slots.write(object, slot, value, way % slots.writes);
        } else if (!(value instanceof Node)) {
            row(0).write(object, slot, value, 0);
        } else if (way == 0 || !hasHolder(object, slot)) {
            row(0).write(object, slot, row.hold(object, 0, null, value), 0);
        } else {
            row.write(object, slot, value, way - 1);
        }
    }

    /** A snippet that has passed its trial throws only if its holder is damaged. */
    static Object loadOrError(Node object, int slot) throws Throwable {
        try {
            return load(object, slot);
        } catch (Exception thrown) {
            System.err.println(thrown);
            return thrown;
        }
    }

    static Object load(Node object, int slot) throws Throwable {
        if (!hasHolder(object, slot)) {
            return slotRow(object).read(object, slot);
        }
        Row row = row(object.row);
        Object value = row.read(object, slot);
        if (row.has("take")) {
            store(object, slot, value, 0);
        }
        return value;
    }

    private static boolean hasHolder(Node object, int slot) throws Throwable {
        if (!row(object.row).isCell) {
            return false;
        }
        Object content = row(0).read(object, slot);
        return content != null && !(content instanceof Integer);
    }

    static void put(Node object, Object key, Object value) throws Throwable {
        Row row = row(object.row);
        if (row.isTable) {
            row.put(object, key, value);
        } else {
            object.weak = row.hold(object, 0, key, value);
        }
    }

    static String spell(Object value) {
        if (value instanceof Node object) {
            return "@" + object.id;
        }
        if (value instanceof Integer number && number >= 0) {
            return "=" + number;
        }
        return value == null ? "-" : "!";
    }

    /** One answer to `look`. It tells objects apart by id, since hashing one changes its header. */
    static final class Look {
        private final Set<Long> seen = new HashSet<>();
        private final List<Node> named = new ArrayList<>();
        private final StringBuilder text;

        Look(StringBuilder text) {
            this.text = text;
        }

        void from(Roots roots, int count) throws Throwable {
            text.append("roots");
            for (int i = 0; i < count; i++) {
                name(roots.get(i));
            }
            // Removing an object from the list would tell a marker of it.
            for (int i = 0; i < named.size(); i++) {
                describe(named.get(i));
            }
            text.append('\n');
        }

        private void name(Object value) {
            text.append(' ').append(spell(value));
            if (value instanceof Node object && seen.add(object.id)) {
                named.add(object);
            }
        }

        private void describe(Node object) throws Throwable {
            Row row = row(object.row);
            int intact = 0;
            for (byte content : object.data) {
                intact += content == object.id % 128 ? 1 : 0;
            }
            text.append("\nobject ").append(object.id).append(' ').append(intact);
            for (int slot = 0; slot < object.size; slot++) {
                if (hasHolder(object, slot) && !row.has("read")) {
                    text.append(" ?");
                } else {
                    name(loadOrError(object, slot));
                }
            }
            if (row.isWeak()) {
                text.append("\nentries");
                if (object.weak != null) {
                    describeEntries(object, row);
                }
            }
        }

        private void describeEntries(Node object, Row row) throws Throwable {
            if (row.has("entries")) {
                for (Object[] pair : row.entries(object)) {
                    name(pair[0]);
                    name(pair[1]);
                }
            } else if (row.isTable) {
                text.append(" ?");
            } else if (row.has("is-set")) {
                text.append(row.isSet(object) ? " ? -" : "");
            } else {
                Object target = row.get(object, null);
                if (target != null) {
                    name(target);
                    name(null);
                }
            }
        }
    }
}
