#!/bin/bash
# Stands in for the SDE's script of this name.
set -eu
: "$SDE" "$SDE_INSTALL"
chip=tofino conf=
while [ $# -gt 0 ]; do
	case $1 in
	-p) program=$2 ;;
	-c) conf=$2 ;;
	--arch) chip=$2 ;;
	*) echo "run_switchd.sh: no option $1"; exit 1 ;;
	esac
	shift 2
done
[[ $program$conf != *' '* ]] || { echo "run_switchd.sh splits a name at its spaces"; exit 1; }
conf=${conf:-$SDE_INSTALL/share/p4/targets/$chip/$program.conf}
[ "$(cat "$conf")" = "$chip $program" ] || { echo "$conf is not a build of $program for $chip"; exit 1; }
# Like sudo, this stays as the parent, and may put the program in another session.
setsid -w bf_switchd "$chip" "$program"
