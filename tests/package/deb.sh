# shellcheck shell=bash
# The Debian package, unpacked under a temporary folder.
# shellcheck source=tests/package/common.sh
source "$GCVET_SOURCE/tests/package/common.sh"

test_the_tutorial_runs_from_the_debian_package() {
    exits 0 cpack --config "$GCVET_BUILD/CPackConfig.cmake" -B package
    dpkg-deb --field package/gcvet_*.deb >control
    has control 'Package: gcvet'
    has control libjansson
    grep -q '^Suggests:.* php-cli, python3, ruby' control || fail "it suggests no runtimes"
    dpkg-deb --extract package/gcvet_*.deb root
    use_prefix "$PWD/root/usr"
    [[ -s root/usr/share/man/man1/gcvet.1 ]] || fail "there is no man page"
    [[ -x root/usr/share/gcvet/drivers/ruby/start ]] || fail "the drivers cannot be started"
    follow_tutorial "$PWD/root/usr/share/doc/gcvet/your-collector.md"
}

run_tests
