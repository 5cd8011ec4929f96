#!/usr/bin/env bash
# Archives, in which CI hands findings back.
# shellcheck source=tests/lib.sh disable=SC2016 # the variables in quotes are jq's
source "$GCVET_SOURCE/tests/lib.sh"

make_findings() {
    mkdir -p findings/.hidden
    printf 'collector copying\nnew a\ncollect\nexpect dead @1\n' >'findings/café.trace'
    printf 'collector copying\nnew a\n' >findings/a.trace
    gcvet show findings/a.trace --encode findings/crash-0123456789abcdef >/dev/null
    echo 'no trace' | tee findings/.hidden/x findings/crash-0123456789abcdef.summary >findings/README
    cp "$GCVET_SOURCE/docs/finding.png" findings
}

# pack ARCHIVE FORMAT PATH...
pack() {
    LC_ALL=C.UTF-8 cmake -E tar cf "$1" --format="$2" "${@:3}"
}

# replays_as_the_folder ARCHIVE [PATH]: PATH is that of the folder in it.
replays_as_the_folder() {
    exits 1 gcvet replay "$1" --collector copying --json
    json --arg in "${2:-$1/findings}" '.error == null and [.results[] | [.input, .verdict]] ==
        [[$in + "/a.trace", "pass"], [$in + "/café.trace", "fail"],
         [$in + "/crash-0123456789abcdef", "pass"]]'
}

test_every_kind_of_archive_replays_as_its_folder_does() {
    make_findings
    pack findings.zip zip findings
    pack findings.7z 7zip findings
    tar cf findings.tar ./findings
    tar czf findings.tgz findings
    cmake -E tar cJf findings.tar.xz findings
    cmake -E tar cjf findings.tar.bz2 findings
    cp findings.zip artifact
    local archive
    for archive in findings.{zip,7z,tar,tgz,tar.xz,tar.bz2} artifact; do
        replays_as_the_folder "$archive"
    done
    pack outer.zip zip findings.tgz
    replays_as_the_folder outer.zip outer.zip/findings.tgz/findings
    mkdir downloads
    mv findings.zip downloads
    replays_as_the_folder downloads downloads/findings.zip/findings
    gzip findings/café.trace
    exits 1 gcvet replay findings/café.trace.gz
}

test_a_member_has_a_path_that_every_command_takes() {
    make_findings
    pack f.zip zip findings
    exits 1 gcvet replay f.zip
    has out '--> f.zip/findings/café.trace:4'
    exits 1 bash -c "$(sed -n 's/^  replay: //p' out) --json"
    json '.results | length == 1'
    replays_as_the_folder f.zip/findings/ f.zip/findings
    exits 1 gcvet shrink f.zip/findings/café.trace
    exits 0 gcvet show f.zip/findings/a.trace
    has out 'new a'
    exits 2 gcvet show f.zip
    has err 'such as f.zip/findings/a.trace'
    exits 2 gcvet replay f.zip/nothing.trace
    has err 'the archive has no input of that name'
}

test_known_bugs_and_programs_may_be_in_one() {
    make_findings
    echo '(define (main) 1)' >findings/p.scm
    pack known.zip zip findings
    exits 0 gcvet replay findings/café.trace --known known.zip
    has out 'known[expectation]: known.zip/findings/café.trace'
    exits 0 gcvet replay known.zip --collector liveness --json
    json '[.results[].input] == ["known.zip/findings/p.scm"]'
}

test_binary_takes_an_archive_for_a_trace() {
    make_findings
    tar czf f.tgz findings/café.trace
    exits 0 gcvet replay f.tgz --binary --collector copying --json
    json '[.results[].input] == ["f.tgz"]'
}

# refuses ARCHIVE MESSAGE
refuses() {
    exits 2 gcvet replay "$1" --json
    json '.verdict == "error"'
    has err "$2"
}

test_an_archive_that_cannot_be_read_whole_is_an_error() {
    echo 'new a' >a.trace
    seq -f '# %g' 50000 >b.trace
    pack whole.zip zip a.trace b.trace
    tar czf whole.tgz a.trace b.trace
    tar cf whole.tar a.trace b.trace
    local suffix
    for suffix in zip tgz tar; do
        head -c -20000 whole.$suffix >cut.$suffix
        refuses cut.$suffix "cut.$suffix: cannot read the archive"
    done
    ln -s a.trace link.trace
    tar cf links.tar link.trace
    refuses links.tar 'symbolic link'
    echo notes >notes.md
    pack notes.zip zip notes.md
    refuses notes.zip 'there are no traces in it'
    echo 'nwe a' >typo.trace
    pack typo.zip zip a.trace typo.trace
    refuses typo.zip 'typo.zip/typo.trace:1: unknown event'
}

test_an_archive_chooses_no_path_and_no_size() {
    mkdir inner
    echo 'new a' >a.trace
    tar cPf inner/up.tar --transform $'s|^|../../\x01|' a.trace
    exits 0 gcvet replay inner/up.tar --collector copying --json
    json '[.results[].input] == ["inner/up.tar/?a.trace"]'
    truncate -s 10G huge
    echo >>huge
    tar cSf sparse.tar huge
    refuses sparse.tar 'more than the limit of 256 MiB'
    tar cf 1.tar a.trace && tar cf 2.tar 1.tar && tar cf 3.tar 2.tar && tar cf 4.tar 3.tar
    refuses 4.tar 'nested more than 3 deep'
}

run_tests
