# shellcheck shell=bash
# `gcvet init`, and the man page and completion that the command writes.
# shellcheck source=tests/lib.sh
source "$GCVET_SOURCE/tests/lib.sh"

test_the_commands_that_it_prints_build_a_plugin_that_passes() {
    exits 0 gcvet init "my collector's/home"
    (($(wc -l <"my collector's/home/adapter.c") < 100)) || fail "the adapter is too long"
    sed -n 's/^    //p' out | sed 's/^gcvet check.*/& --runs 300/' >steps
    exits 0 bash -e steps
    has out 'keeps to the contract'
    has out garbage-kept
}

test_the_templates_compile_without_warnings_as_c() {
    local template
    for template in mark-sweep stack-scanner interpreter; do
        exits 0 gcvet init $template --template $template
        exits 0 cc -std=c11 -Wall -Wextra -Wconversion -Wpedantic -Werror -fsyntax-only \
            -I "$GCVET_SOURCE/collectors/include" $template/*.c
    done
    exits 0 gcvet init plain
    diff -r plain mark-sweep
}

test_an_unknown_template_is_refused_with_the_names_that_completion_offers() {
    exits 2 gcvet init mine --template java
    [[ ! -e mine ]] || fail "it made the folder"
    local names
    names=$(completions init --template '' | paste -sd ' ')
    [[ $names == *rust ]] || fail "completion offers only: $names"
    has err "there is no template \`java\`; the templates are ${names// /, }"
}

test_it_lists_the_files_that_it_wrote() {
    exits 0 gcvet init mine --json
    diff <(jq -r '.files[]' out | sort) <(cd mine && find . -type f | cut -c3- | sort)
    has out .github/workflows/gcvet.yml
}

test_it_writes_nothing_if_one_file_exists() {
    mkdir mine
    echo precious >mine/.gitignore
    exits 2 gcvet init mine
    has err 'mine/.gitignore exists'
    has mine/.gitignore precious
    [[ $(ls -A mine) == .gitignore ]] || fail "it left files behind"
}

test_it_does_not_write_through_a_link() {
    mkdir mine
    ln -s ../elsewhere mine/heap.c
    exits 2 gcvet init mine
    [[ ! -e elsewhere ]] || fail "it followed the link"
}

test_it_refuses_a_place_that_is_no_folder() {
    touch file
    exits 2 gcvet init file
    has err 'Not a directory'
    exits 2 gcvet init ''
}

# completions WORD...: what the last word could be.
completions() {
    # shellcheck source=/dev/null
    source <(gcvet --generate bash)
    COMP_WORDS=(gcvet "$@")
    COMP_CWORD=$#
    _gcvet
    printf '%s\n' "${COMPREPLY[@]}"
}

test_the_man_page_and_completion_have_every_command_and_flag() {
    exits 0 gcvet --generate man
    groff -man -Tascii -ww -rLL=500n -P-cbou out >page 2>warnings
    [[ ! -s warnings ]] || fail "$(cat warnings)"
    local command flag count=0
    for command in $(gcvet --help | sed -n 's/^  \([a-z]\+\) .*/\1/p'); do
        has page "gcvet $command"
        grep -qx "$command" <(completions '') || fail "no completion for $command"
        completions "$command" -- >offered
        for flag in $(gcvet "$command" --help | grep -o '^  --[a-z-]*'); do
            has page "$flag"
            has offered "$flag"
            count=$((count + 1))
        done
    done
    ((count > 30)) || fail "only $count flags were seen"
}

test_completion_knows_what_each_place_takes() {
    touch 'my plugin.so' one.trace
    [[ $(completions fuzz gener) == generational ]]
    [[ $(completions fuzz my) == 'my plugin.so' ]]
    [[ $(completions explain live-) == live-reclaimed ]]
    [[ $(completions replay on) == one.trace ]]
    [[ $(completions replay --collector copy) == copying ]]
    [[ $(completions replay --collector = copy) == copying ]]
    install /dev/null driver.py
    [[ $(completions fuzz ./dr) == ./driver.py && $(completions fuzz rub) == ruby ]]
    [[ $(completions fuzz ruby --runtime ./dr) == ./driver.py ]]
    [[ $(completions fuzz --seconds '') == '' ]]
}

test_generate_refuses_other_words() {
    exits 2 gcvet --generate zsh
    exits 2 gcvet --generate
}

run_tests
