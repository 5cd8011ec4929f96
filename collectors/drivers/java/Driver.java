package gcvet;

import gcvet.Rows_node.Node;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.lang.ref.PhantomReference;
import java.lang.ref.Reference;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Carries out gcvet's commands, as docs/protocol.md defines them. A command that has an object in
 * a local variable is a method of its own, so that no frame keeps the object afterwards.
 */
public final class Driver {
    /** It is a phantom reference, because the others are cleared while a finalizer may revive. */
    private static final class Watch extends PhantomReference<Node> {
        private final long id;

        Watch(Node object) {
            super(object, null);
            id = object.id;
        }
    }

    private final Wire wire = new Wire();
    private final Map<String, Row> rows = new HashMap<>();
    private final String description;
    private final String runtime;
    private final Row firstMode = row("mode", 0);
    private Row mode = firstMode;
    private Row plain = firstMode;
    private Roots roots = new Roots(0);
    private List<Watch> watches = new ArrayList<>();
    private boolean watching;
    private long collectorNanoseconds;

    private Driver(String description, String runtime)
            throws IOException, ReflectiveOperationException {
        this.description = description;
        this.runtime = runtime;
    }

    /** The arguments are the file that Build described the rows in, and the path of `java`. */
    public static void main(String[] arguments) throws Throwable {
        Driver driver = new Driver(arguments[0], arguments[1]);
        driver.wire.send("gcvet-driver 1");
        driver.serve(null);
    }

    private Row row(String sort, int position) throws ReflectiveOperationException {
        String name = "Row_" + sort + position;
        if (!rows.containsKey(name)) {
            rows.put(name, Row.load(name));
        }
        return rows.get(name);
    }

    /** Takes commands until the finalizer's call ends, or for ever if there is none. */
    private void serve(Job.Call call) throws Throwable {
        while (true) {
            String command = wire.word();
            boolean waits = command.equals("wait");
            if (waits && !wire.lineEnded()) {
                command = wire.word();
            }
            if (command.equals("return")) {
                Reference.reachabilityFence(call);
                return;
            } else if (command.equals("given")) {
                roots.set(wire.number(), call.given());
            } else if (!command.equals("wait")) {
                carryOut(command);
            }
            if (waits) {
                wire.send("ok");
            }
        }
    }

    private void carryOut(String command) throws Throwable {
        switch (command) {
            case "describe" -> describe();
            case "open" -> open(wire.number(), wire.number() == 1);
            case "close" -> close();
            case "option" -> setOption(wire.word(), wire.word());
            case "mode" -> enter(row("mode", wire.number()));
            case "new" -> create(wire.number());
            case "set" -> roots.set(wire.number(), value());
            case "store" -> Heap.store(object(), wire.number(), value(), wire.number());
            case "load" -> answer(wire.number(), Heap.loadOrError(object(), wire.number()));
            case "get" -> get(wire.number(), object(), value());
            case "find" -> find(wire.number(), wire.number(), object(), wire.wideNumber());
            case "put" -> Heap.put(object(), value(), value());
            case "blit", "resize", "retarget", "remove", "copy" -> change(command, object());
            case "collect" -> collect(wire.word());
            case "step" -> collect(command);
            case "look" -> look(wire.number());
            case "census" -> census();
            case "finalizer", "callback" -> register(command, object(), wire.wideNumber());
            case "cancel" -> wire.send(Job.cancel(object(), wire.wideNumber()) ? "ok 1" : "ok 0");
            case "finalize" -> runFinalizers();
            default -> throw new IllegalArgumentException("unknown command: " + command);
        }
    }

    private Object value() throws IOException {
        String word = wire.word();
        if (word.charAt(0) == '=') {
            return Integer.valueOf(word.substring(1));
        }
        return word.equals("-") ? null : roots.get(Integer.parseInt(word));
    }

    private Node object() throws IOException {
        return (Node) value();
    }

    private void answer(int root, Object value) throws IOException {
        roots.set(root, value);
        wire.send("ok " + Heap.spell(value));
    }

    private void describe() throws IOException {
        try (InputStream file = new FileInputStream(description)) {
            wire.send("runtime java --version " + System.getProperty("java.version") + " --path "
                + runtime + "\n" + new String(file.readAllBytes(), StandardCharsets.UTF_8) + "ok");
        }
    }

    private void open(int rootCount, boolean watch) {
        roots = new Roots(rootCount);
        watching = watch;
        plain = firstMode;
        collectorNanoseconds = 0;
    }

    private void close() throws Throwable {
        enter(firstMode);
        roots = new Roots(0);
        watches = new ArrayList<>();
        Job.dropAll();
        wire.send("ok " + collectorNanoseconds / 1000);
    }

    /** Of the options that are sent, only `finalizer` matters: its row may make the objects. */
    private void setOption(String name, String word) throws ReflectiveOperationException {
        if (name.equals("finalizer")) {
            for (int position = 0; !plain.name.equals(word); position++) {
                plain = row(name, position);
            }
        }
    }

    private void enter(Row next) throws Throwable {
        mode.leave();
        mode = next;
        mode.enter();
    }

    private Row modeWith(String key) {
        return mode.has(key) ? mode : firstMode;
    }

    private void create(int root) throws Throwable {
        Node object =
            Heap.create(wire.wideNumber(), wire.number(), wire.number(), wire.number(), plain);
        if (watching) {
            watches.add(new Watch(object));
        }
        roots.set(root, object);
    }

    private void get(int root, Node object, Object key) throws Throwable {
        answer(root, object.weak == null ? null : Heap.row(object.row).get(object, key));
    }

    private void find(int keyRoot, int valueRoot, Node table, long id) throws Throwable {
        Object[] found = {null, null};
        for (Object[] pair : Heap.row(table.row).entries(table)) {
            if (pair[0] instanceof Node key && key.id == id) {
                found = pair;
            }
        }
        roots.set(keyRoot, found[0]);
        roots.set(valueRoot, found[1]);
        wire.send("ok " + Heap.spell(found[0]) + " " + Heap.spell(found[1]));
    }

    private void change(String command, Node object) throws Throwable {
        Row row = Heap.row(object.row);
        switch (command) {
            case "blit" -> Heap.slotRow(object)
                .blit(object, wire.number(), object().slots, wire.number(), wire.number());
            case "resize" -> {
                object.size = wire.number();
                Heap.slotRow(object).resize(object, object.size);
            }
            case "retarget" -> row.retarget(object, value(), value());
            case "remove" -> row.remove(object, value());
            default -> {
                Object source = object().weak;
                Object key = value();
                if (key == null) {
                    row.copy(object, source);
                } else {
                    row.copyKey(object, source, key);
                }
            }
        }
    }

    private void collect(String kind) throws Throwable {
        Row row = modeWith(kind);
        long start = System.nanoTime();
        switch (kind) {
            case "full" -> row.full();
            case "minor" -> row.minor();
            case "step" -> row.step(wire.number());
            default -> row.thorough();
        }
        collectorNanoseconds += System.nanoTime() - start;
    }

    private void look(int rootCount) throws Throwable {
        new Heap.Look(wire.answer).from(roots, rootCount);
        wire.send("ok");
    }

    private void census() throws IOException {
        List<Watch> left = new ArrayList<>();
        wire.answer.append("ok");
        for (Watch watch : watches) {
            if (!watch.refersTo(null)) {
                left.add(watch);
                wire.answer.append(' ').append(watch.id);
            }
        }
        watches = left;
        wire.send("");
    }

    private void register(String sort, Node object, long token) throws Throwable {
        Row row = row(sort, wire.number());
        Object value = null;
        if (sort.equals("callback")) {
            value = value();
            wire.word(); // No row has an owner.
        }
        row.add(object, token, Job.create(token, row, value));
    }

    private void runFinalizers() throws Throwable {
        modeWith("finalize").runFinalizers();
        for (Job.Call call = Job.nextCall(); call != null; call = Job.nextCall()) {
            wire.send("finalizer " + call.token() + " " + Heap.spell(call.given()));
            serve(call);
        }
    }
}
