gcvet_script_test(includes includes.sh)
