#!/bin/sh
# leddaemon from a shell script, with nothing but busctl.
# Usage: busctl.sh [COLOR]
set -eu

service=org.leddaemon1
root=/org/leddaemon1

# The first of the manager's LEDs is the default one. busctl prints: ao 2 "/path/one" "/path/two"
leds=$(busctl get-property $service $root $service.Manager Leds)
led=$(echo "$leds" | cut -s -d '"' -f 2)
: "${led:?no LED is configured}"

# The resting state: a colour at 60 %, reached in 300 ms. An a{sv} is a count, then key, type and value.
busctl call $service "$led" $service.Led Apply 'a{sv}' 3 \
    color s "${1:-orange}" brightness d 60 fade_ms u 300

# A notification shows over it. With a tag, a second run replaces this one and adds no other.
reply=$(busctl call $service $root $service.Notifications Notify 'sa{sv}' blink 3 \
    color s blue timeout_ms u 10000 tag s example)
echo "notification ${reply#u } blinks for ten seconds"

# The resting colour is still the one set above.
busctl get-property $service "$led" $service.Led Color
