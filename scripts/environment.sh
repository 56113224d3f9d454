# Where the scripts keep what they download. Sourced, not run.
FAIRAQM_CACHE=${XDG_CACHE_HOME:-${HOME:-/tmp}/.cache}/fairaqm
NS3_WHEEL_VERSION=3.44.post0
NS3_WHEEL_DIR=$FAIRAQM_CACHE/ns3-$NS3_WHEEL_VERSION
TOOLS_DIR=$FAIRAQM_CACHE/tools
