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
    cp "$sources"/*.ml . || return
    ocaml generate.ml "$sources"/*.rows || return
    # shellcheck disable=SC2086 # The flags are words.
    "$compiler" "$@" $flags helpers.ml row.ml table.ml heap.ml driver.ml -o program
}
