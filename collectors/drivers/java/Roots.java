package gcvet;

/**
 * The roots of a trace, which behave like a stack that a marker has scanned already. A plain array
 * would hide a missing barrier, because overwriting a root would tell the marker of its old value.
 * Here the marker learns only of the old box, and scans none that is newer than its cycle.
 */
final class Roots {
    private record Box(Object value) { }

    private final Box[] boxes;

    Roots(int count) {
        boxes = new Box[count];
    }

    Object get(int root) {
        return boxes[root] == null ? null : boxes[root].value;
    }

    void set(int root, Object value) {
        boxes[root] = new Box(value);
    }
}
