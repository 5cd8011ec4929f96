gcvet_script_test(command command.sh)
gcvet_script_test(no-fork no_fork.sh)
gcvet_script_test(verdicts verdicts.sh)
