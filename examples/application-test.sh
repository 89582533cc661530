#!/bin/sh
# Tests the lights of application.py against the simulator, on a private bus. Exits with 0 if they are right.
set -eu
here=$(dirname "$0")
work=$(mktemp -d)
trap 'kill $started 2>/dev/null || true; wait; rm -rf "$work"' EXIT
started=""

# Runs a command until it succeeds. After 200 tries it fails the test.
eventually() {
  for _ in $(seq 200); do
    "$@" >/dev/null 2>&1 && return
    sleep 0.1
  done
  echo "FAILED: $*" >&2
  cat "$work/log" >&2
  exit 1
}

# Succeeds if this indicator is the only one that can be seen. With "", none may be seen.
showing() {
  leddctl indicators --json | python3 -c '
import json, sys
names = [entry["name"] for entry in json.load(sys.stdin) if entry.get("showing")]
sys.exit(" ".join(names) != sys.argv[1])' "$1"
}

# The private bus takes the place of the system bus, so the application needs no change.
export DBUS_SYSTEM_BUS_ADDRESS="unix:path=$work/bus"
dbus-daemon --session --nosyslog --address="$DBUS_SYSTEM_BUS_ADDRESS" 2>>"$work/log" &
started="$! $started"
eventually test -S "$work/bus"

# Use your product's own configuration here. The simulator has a model of each chip.
printf '[leds.status]\nchip = "ncp5623b"\nbus = 1\n' >"$work/config.toml"
cat "$here/application.toml" >>"$work/config.toml"
leddaemon --check --strict --config "$work/config.toml" >>"$work/log" || { cat "$work/log" >&2; exit 1; }
leddaemon --simulate --config "$work/config.toml" 2>>"$work/log" &
started="$! $started"
eventually showing ""

python3 "$here/application.py" 600 &
application=$!
started="$application $started"
eventually showing job-working
kill -KILL "$application"
eventually showing ""
echo "the lights are right"
