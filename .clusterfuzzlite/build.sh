#!/usr/bin/env bash
exec "$SRC/gcvet/ci/oss-fuzz"
