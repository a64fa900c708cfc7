package namespace

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"time"

	"golang.org/x/sys/unix"
)

// groupPollEvery is how often the members of a process group are looked at. They are not children
// of this process, so it can't wait for them.
const groupPollEvery = 10 * time.Millisecond

// GroupMembers returns the processes of a group, including those that have ended and were not waited for.
func GroupMembers(group int) (pids []int) {
	if errors.Is(unix.Kill(-group, 0), unix.ESRCH) {
		return nil
	}
	entries, _ := os.ReadDir("/proc") // no namespace could have been opened without it
	for _, e := range entries {
		if pid, err := strconv.Atoi(e.Name()); err == nil {
			if pgid, err := unix.Getpgid(pid); err == nil && pgid == group {
				pids = append(pids, pid)
			}
		}
	}
	return pids
}

// GroupEndsBy waits until every process of a group has ended, and reports whether that was by the deadline.
func GroupEndsBy(group int, deadline time.Time) bool {
	// A member may start another process before it ends, so the search is repeated until it finds none that is new.
	ended := map[int]bool{}
	// After the deadline one search finds the last members, and one more shows that they were the last.
	const maxLateSearches = 2
	for late := 0; late < maxLateSearches; {
		if !time.Now().Before(deadline) {
			late++
		}
		members := slices.DeleteFunc(GroupMembers(group), func(pid int) bool { return ended[pid] })
		if len(members) == 0 {
			return true
		}
		for _, pid := range members {
			for runs(pid) {
				if !time.Now().Before(deadline) {
					return false
				}
				time.Sleep(groupPollEvery)
			}
			ended[pid] = true
		}
	}
	return false
}

// runs reports whether a process has not ended. An orphan that has ended stays as a zombie, since
// the first process of its PID namespace waits for nobody.
func runs(pid int) bool {
	stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid)) // empty if it has gone
	// The columns that follow the program's name.
	const state, threads = 0, 17
	columns := bytes.Fields(stat[bytes.LastIndexByte(stat, ')')+1:])
	// A process also shows as a zombie if only its first thread has ended.
	return len(columns) > threads && (string(columns[state]) != "Z" || string(columns[threads]) != "1")
}
