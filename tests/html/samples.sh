# shellcheck shell=bash
# The inputs that the tests draw, and how they read a page.

faulty=$GCVET_BUILD/tests/faulty.so

# Leaves the page's frames in `out`, with each node and arrow as a string.
read_page() {
    sed -n 's|^<script id="data"[^>]*>\(.*\)</script>$|\1|p' page.html | jq '. as $film
        | (.frames[] | .model, .real) |= (
            .nodes |= map($film.nodes[.] | "\(.title): \(.looks)")
            | .arrows |= map($film.arrows[.] | "\(.label): \(.looks)"))' >out
}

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

# A collector that scans a cell only once loses @2 on line 3.
shared_cell_program() {
    cat <<'END'
(define (main)
  (let* ((a (cons (cons 1 2) (cons 3 4))) (b a))
    (cons 0 0)
    (+ (caar a) (cddr b))))
END
}
