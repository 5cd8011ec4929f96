# shellcheck shell=sh
# Compiles the driver, or an exported program, in the current folder and with the tools on PATH.

# choose_variant VARIANT: sets `compiler`, `flags`, and the `interpreter` of bytecode.
choose_variant() {
    compiler=ocamlopt flags='-I +unix -I +threads unix.cmxa threads.cmxa' interpreter=''
    case $1 in
    native) ;;
    native-debug) flags="-runtime-variant d $flags" ;;
    bytecode) interpreter=ocamlrun ;;
    bytecode-debug) interpreter=ocamlrund ;;
    *)
        echo "error: \`$1\` is not a variant of OCaml's runtime" >&2
        exit 3
        ;;
    esac
    [ -z "$interpreter" ] || compiler=ocamlc flags='-I +unix -I +threads unix.cma threads.cma'
}

# compile_driver SOURCES FLAG...: makes `program` from the folder SOURCES.
compile_driver() {
    sources=$1
    shift
    case $(ocamlrun -vnum) in
    [1-3].* | 4.0* | 4.1[0-2].*)
        echo "error: the driver needs OCaml 4.13 or later, not $(ocamlrun -vnum)" >&2
        return 1
        ;;
    esac
    cp "$sources"/*.ml . || return
    ocaml generate.ml "$sources"/*.rows || return
    # shellcheck disable=SC2086 # The flags are words.
    "$compiler" "$@" $flags helpers.ml row.ml table.ml heap.ml driver.ml -o program
}
