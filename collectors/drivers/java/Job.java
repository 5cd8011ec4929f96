package gcvet;

import gcvet.Rows_node.Node;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.Map;
import java.util.Queue;
import java.util.function.Consumer;

/**
 * One registered finalizer or callback. The JVM calls these on threads of its own, so a call only
 * joins a queue, which the `finalize` command works through.
 */
final class Job implements Runnable, Consumer<Node> {
    /** A call that the JVM has made, and what it gave. */
    record Call(long token, Object given) { }

    // The lock of this class guards both of these, and the mutable fields of every job.
    private static final Map<Long, Job> JOBS = new HashMap<>();
    private static final Queue<Call> CALLS = new ArrayDeque<>();

    final Row row;
    private final long token;
    private Object value;
    private boolean called;

    private Job(long token, Row row, Object value) {
        this.token = token;
        this.row = row;
        this.value = value;
    }

    static synchronized Job create(long token, Row row, Object value) {
        Job job = new Job(token, row, value);
        JOBS.put(token, job);
        return job;
    }

    /** Returns false if it is too late. The lock is not held while the row's snippet runs. */
    static boolean cancel(Node object, long token) throws Throwable {
        Job job;
        synchronized (Job.class) {
            job = JOBS.get(token);
        }
        job.row.cancel(object, token);
        synchronized (Job.class) {
            job.value = null;
            return !job.called;
        }
    }

    static synchronized Call nextCall() {
        return CALLS.poll();
    }

    /** Ends a trace. A callback whose value leads to its own object would else last for ever. */
    static synchronized void dropAll() {
        for (Job job : JOBS.values()) {
            job.value = null;
        }
        JOBS.clear();
        CALLS.clear();
    }

    @Override
    public void run() {
        synchronized (Job.class) {
            enqueue(value);
            value = null;
        }
    }

    @Override
    public void accept(Node object) {
        synchronized (Job.class) {
            enqueue(object);
        }
    }

    private void enqueue(Object given) {
        called = true;
        if (JOBS.get(token) == this) {
            CALLS.add(new Call(token, given));
        }
    }
}
