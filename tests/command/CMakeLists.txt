gcvet_script_test(command command.sh)
