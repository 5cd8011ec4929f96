package gcvet;

import gcvet.Rows_node.Node;
import java.util.List;

/** A row of the description. Build makes a subclass of this, with a method for each snippet. */
abstract class Row {
    final String name;
    final boolean isArray;
    final boolean isCell;
    final boolean isTable;
    final int writes;
    private final String keys;

    Row(String sort, String name, String keys, int writes) {
        this.name = name;
        this.isArray = sort.equals("array");
        this.isCell = sort.equals("cell");
        this.isTable = sort.equals("keys");
        this.keys = keys;
        this.writes = writes;
    }

    static Row load(String className) throws ReflectiveOperationException {
        return (Row) Class.forName("gcvet." + className).getDeclaredConstructor().newInstance();
    }

    final boolean has(String key) {
        return keys.contains(" " + key + " ");
    }

    final boolean isWeak() {
        return !isArray && !isCell;
    }

    private UnsupportedOperationException lacks(String key) {
        return new UnsupportedOperationException("the row " + name + " has no --" + key);
    }

    abstract void write(Node object, int slot, Object value, int way) throws Throwable;

    Node self() throws Throwable {
        return new Node();
    }

    void enter() throws Throwable {
    }

    void leave() throws Throwable {
    }

    Object hold(Node object, int count, Object key, Object value) throws Throwable {
        throw lacks("hold");
    }

    Object read(Node object, int slot) throws Throwable {
        throw lacks("read");
    }

    void blit(Node object, int slot, Object source, int from, int count) throws Throwable {
        throw lacks("blit");
    }

    void resize(Node object, int count) throws Throwable {
        throw lacks("resize");
    }

    Object get(Node object, Object key) throws Throwable {
        throw lacks("get");
    }

    boolean isSet(Node object) throws Throwable {
        throw lacks("is-set");
    }

    void put(Node object, Object key, Object value) throws Throwable {
        throw lacks("put");
    }

    void retarget(Node object, Object key, Object value) throws Throwable {
        throw lacks("retarget");
    }

    void remove(Node object, Object key) throws Throwable {
        throw lacks("remove");
    }

    List<Object[]> entries(Node object) throws Throwable {
        throw lacks("entries");
    }

    void copy(Node object, Object source) throws Throwable {
        throw lacks("copy");
    }

    void copyKey(Node object, Object source, Object key) throws Throwable {
        throw lacks("copy-key");
    }

    void add(Node object, long token, Job job) throws Throwable {
        throw lacks("add");
    }

    void cancel(Node object, long token) throws Throwable {
        throw lacks("cancel");
    }

    void full() throws Throwable {
        throw lacks("full");
    }

    void minor() throws Throwable {
        throw lacks("minor");
    }

    void thorough() throws Throwable {
        throw lacks("thorough");
    }

    void step(int units) throws Throwable {
        throw lacks("step");
    }

    void runFinalizers() throws Throwable {
        throw lacks("finalize");
    }
}
