# shellcheck shell=sh
# What the drivers' `start` scripts share. With no arguments, such a script starts its driver. With
# the name of an exported program, it runs that on the same runtime and with the same options.

# choose_runtime PROGRAM PACKAGE: sets `runtime`, or tells gcvet what is missing and exits.
choose_runtime() {
    runtime=${GCVET_RUNTIME:-$1}
    need_program "$runtime" "$2"
}

# need_program PROGRAM PACKAGE
need_program() {
    command -v "$1" >/dev/null && return
    printf 'gcvet-driver 1\nmissing %s --package %s\nok\n' "$(basename "$1" | tr -c '[:graph:]\n' _)" "$2" >&4
    exit 3
}

# show_command WORD...: if `gcvet export` is only asking how a user would run the program, for its
# head comment, gives this command and exits.
show_command() {
    [ -n "${GCVET_SHOW_COMMAND:-}" ] || return 0
    printf '%s\n' gcvet-command "$@"
    exit 0
}

# run_program WORD...: shows the command that runs an exported program, or else becomes it.
run_program() {
    show_command "$@"
    exec "$@"
}
