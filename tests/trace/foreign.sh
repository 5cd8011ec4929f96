#!/usr/bin/env bash
# Files that are not traces, though any bytes would decode as one.
# shellcheck source=tests/lib.sh
source "$GCVET_SOURCE/tests/lib.sh"

picture=$GCVET_SOURCE/docs/finding.png

# refuses FILE TITLE
refuses() {
    exits 2 gcvet replay "$1" --collector copying --json
    json '.verdict == "error"'
    has err "$1: this is not a trace but $2"
}

test_a_file_is_refused_by_what_it_holds() {
    cp "$picture" picture
    refuses picture 'a PNG image'
    cp "$picture" picture.trace
    refuses picture.trace 'a PNG image'
    head -c 4K "$GCVET_BUILD/bin/gcvet" >program
    refuses program 'a program'
    printf '%%PDF-1.4\n\0\1\2' >paper
    refuses paper 'a PDF document'
    echo 'new a' | gzip | exits 2 gcvet replay -
    has err '(standard input): this is not a trace but a gzip file'
}

test_a_file_with_no_signature_is_refused_by_its_name() {
    printf 'BM\0\0\0\0' >shot.BMP
    refuses shot.BMP 'an image'
    : >findings.zip
    exits 2 gcvet replay findings.zip
    has err 'findings.zip: the file is empty'
}

test_a_report_is_refused_in_any_encoding() {
    echo 'new a' >a.trace
    gcvet replay a.trace --collector copying --junit junit --json >json
    refuses junit 'an XML document'
    refuses json 'a JSON document'
    iconv -t UTF-16 json >wide
    refuses wide 'a JSON document'
    echo '<!DOCTYPE html><title>Sign in</title>' >findings.zip
    refuses findings.zip 'an HTML page'
}

test_a_corpus_that_git_lfs_has_not_fetched_is_refused() {
    printf 'version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 16\n' >0123456789abcdef
    refuses 0123456789abcdef 'a Git LFS pointer'
}

test_the_flag_or_an_engines_name_makes_any_bytes_a_trace() {
    head -c 4K "$picture" >picture.png
    exits 0 gcvet replay picture.png --collector copying --binary --json
    json '.events > 0'
    local events name
    events=$(jq .events out)
    for name in 0123456789abcdef id:000001,orig:a.png; do
        cp picture.png $name
        exits 0 gcvet replay $name --collector copying --json
        json ".events == $events"
    done
}

test_pictures_and_plug_ins_in_a_folder_are_passed_over() {
    mkdir findings
    cp "$picture" findings/screenshot.png
    cp "$picture" findings/mine.so
    exits 2 gcvet replay findings
    has err 'there are no traces in it'
    echo 'new a' >findings/a.trace
    exits 0 gcvet replay findings --collector copying --json
    json '[.results[].input] == ["findings/a.trace"]'
}

run_tests
