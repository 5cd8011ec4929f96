# shellcheck shell=bash
# Answers with random damage never crash gcvet. The description has a fuzz test of its own, in C.
# shellcheck source=tests/drivers/common.sh
source "$GCVET_SOURCE/tests/drivers/common.sh"

# Each process damages one of its lines after the description. Its place in ./pids is its seed.
damage='
import random
random.seed(len(open("pids").readlines()))
countdown = random.randrange(45)
WORDS = "- ? ! @0 @1 @2 @5 @4294967296 =0 =1073741824 =99999999999999999999 0 1 2 4294967295 ok"
def damaged(line):
    words = line.split(" ")
    at = random.randrange(len(words))
    word = random.choice(WORDS.split() + ["entries", "object", "", "\0", "\x1b\xff"])
    if random.randrange(8) == 0:
        return line + "\n" + line
    words[at:at + random.randrange(2)] = [word] * random.choice([0, 1, 1, 1, 1, 2, 500])
    return " ".join(words)
def print(*words, file):
    global countdown
    line = " ".join(words)
    countdown -= bool(roots)
    file.write((damaged(line) if countdown == -1 and roots else line) + "\n")
'

test_damaged_answers_are_findings_about_the_driver() {
    mock
    plant 'class Node' "$damage"$'\nclass Node'
    local events=$'new a bytes=9\nnew b\nstore a.0 b\nstore a.1 -5\nload c a.0\nweak w b\nderef c w
        register nil b a\ncollect\nload c a.1\nstore a.0 nil\ndrop b\ncollect\nfinalize' i
    mkdir traces
    for i in {1..120}; do
        echo "$events" >"traces/$i.trace"
    done
    exits 1 gcvet replay traces --collector ./mock.py --json
    json '(.results | length) == 120 and all(.results[]; .verdict == "pass" or .verdict == "fail")'
    # A worker of gcvet's own that died would be a crash too.
    json 'all(.findings[]; .rule != "crash" or (.message | startswith("the driver")))'
    json '[.findings[].rule] | length > 60 and (unique | length) >= 3'
    none_is_left
}

run_tests
