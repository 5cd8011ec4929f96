# shellcheck shell=bash
# The template for a driver, as `gcvet init` writes it.
# shellcheck source=tests/lib.sh
source "$GCVET_SOURCE/tests/lib.sh"

test_it_is_short_and_passes_the_check_that_init_suggests() {
    exits 0 gcvet init "my driver's" --template driver
    (($(wc -l <"my driver's/driver.py") < 100)) || fail "the driver is too long"
    sed -n 's/^    //p' out | sed 's/^gcvet check.*/& --runs 40 --without large/' >steps
    exits 0 bash -e steps
    has out 'keeps to the contract'
    has out 'garbage-kept weak-cleared-early'
    has out 'a finalizer row'
    lacks out 'a callback row'
}

test_the_commands_in_its_readme_work() {
    exits 0 gcvet init mine --template driver
    cd mine
    sed -n 's/^    //p' README.md | grep -v '^gcvet check' |
        sed 's/--seconds 60/--seed 1 --runs 10 --without large/' >steps
    exits 0 bash -e steps
    has out 'pass: traces/cycle.trace'
    has out 'object 1 0 - @1'
}

run_tests
