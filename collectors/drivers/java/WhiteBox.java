package jdk.test.whitebox;

/**
 * Declares a few of the methods that HotSpot offers to tests under -XX:+WhiteBoxAPI. The public
 * ones are named as in the JDK's own test library, so an exported program runs with that too.
 */
public final class WhiteBox {
    private static final WhiteBox INSTANCE = new WhiteBox();

    static {
        registerNatives();
    }

    private WhiteBox() {
    }

    public static WhiteBox getWhiteBox() {
        return INSTANCE;
    }

    public native Boolean getBooleanVMFlag(String name);

    public native void youngGC();

    public native void fullGC();

    public native boolean supportsConcurrentGCBreakpoints();

    public void concurrentGCAcquireControl() {
        concurrentGCAcquireControl0();
    }

    public void concurrentGCReleaseControl() {
        concurrentGCReleaseControl0();
    }

    public void concurrentGCRunToIdle() {
        concurrentGCRunToIdle0();
    }

    /** Returns false if the cycle ended before it came to the breakpoint. */
    public boolean concurrentGCRunTo(String breakpoint, boolean failIfMissed) {
        boolean reached = concurrentGCRunTo0(breakpoint);
        if (failIfMissed && !reached) {
            throw new IllegalStateException("the cycle ended before " + breakpoint);
        }
        return reached;
    }

    private static native void registerNatives();

    private native void concurrentGCAcquireControl0();

    private native void concurrentGCReleaseControl0();

    private native void concurrentGCRunToIdle0();

    private native boolean concurrentGCRunTo0(String breakpoint);
}
