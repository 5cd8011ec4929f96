# shellcheck shell=bash
# The traces that both tests draw.

faulty=$GCVET_BUILD/tests/faulty.so

# with_fault FAULT <EVENTS: the events start on line 3.
with_fault() {
    printf 'collector %s\noption fault=%s\n' "$faulty" "$1"
    cat
}

# The collector loses both objects on line 7.
lost_trace() {
    with_fault hides-roots <<'END'
new a
new b
store a.1 b
drop b
collect
END
}

crash_trace() {
    printf 'new a\ncollect\n' | with_fault asserts
}

hostile_trace() {
    cat <<'END'
collector mark-sweep
new a class=</script><img/src=x/onerror=alert(1)>
new é class="\N&amp;<!--<script>
store a.0 é # </pre></script><img src=x>
END
}

threads_trace() {
    cat <<'END'
collector hazard
publish
make thread=1
protect thread=1
publish steps=1
read thread=2
resume
END
}
