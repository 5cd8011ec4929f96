#!/usr/bin/env bash
exec python3 "$GCVET_SOURCE/tests/bench/mechanical.py"
