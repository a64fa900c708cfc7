package docker

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/filters"
)

const (
	ownerLabel = "fairbed.owner"
	// nameLabel repeats the container's name. An image that is committed from a container
	// hands its labels on to other containers, which are not ours.
	nameLabel = "fairbed.name"
)

// An owner is a process, distinguished from every other process on any machine at any time.
// A field that could not be determined is empty.
type owner struct {
	Machine string `json:"machine"`
	Boot    string `json:"boot"`
	// View names the PID and time namespaces in which PID and Started hold.
	View string `json:"view"`
	PID  int    `json:"pid"`
	// Started is in clock ticks since the boot.
	Started string `json:"started"`
}

var self = sync.OnceValue(func() owner {
	o := owner{PID: os.Getpid()}
	// The machine's id is not to be shown, and copies of a disk share it.
	if id, _ := os.ReadFile("/etc/machine-id"); len(id) > 1 {
		name, _ := os.Hostname()
		o.Machine = fmt.Sprintf("%.16x", sha256.Sum256([]byte(ownerLabel+string(id)+name)))
	}
	boot, _ := os.ReadFile("/proc/sys/kernel/random/boot_id")
	o.Boot = strings.TrimSpace(string(boot))
	// /proc may belong to another PID namespace.
	if seenAs, _ := os.Readlink("/proc/self"); seenAs == strconv.Itoa(o.PID) {
		pids, _ := os.Readlink("/proc/self/ns/pid")
		clock, _ := os.Readlink("/proc/self/ns/time")
		o.View = pids + clock
		o.Started, _ = started(o.PID)
	}
	return o
})

func (o owner) String() string {
	text, _ := json.Marshal(o) // strings and a number
	return string(text)
}

// started returns when a process started, or "" if that is unknown, and whether all its threads have exited.
func started(pid int) (ticks string, exited bool) {
	stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	return parseStat(string(stat))
}

func parseStat(stat string) (ticks string, exited bool) {
	// These count from the field after the program's name, which may hold anything.
	const state, threads, start = 0, 17, 19
	fields := strings.Fields(stat[strings.LastIndexByte(stat, ')')+1:])
	if len(fields) <= start {
		return "", false
	}
	return fields[start], fields[state] == "Z" && fields[threads] == "1"
}

// A Fate says whether the process that owns a container is still running.
type Fate int

// The fates.
const (
	// Unknown is for an owner on another machine, or in another PID namespace.
	Unknown Fate = iota
	Alive
	Dead
)

// fate judges the owner of a container, as seen by the process me.
func (o owner) fate(me owner, running bool) Fate {
	switch {
	case o.Boot == "" || me.Boot == "" || o.PID <= 0:
		return Unknown
	case o.Boot != me.Boot:
		// No container runs on through a reboot, so a running container belongs to a copy of this machine.
		if o.Machine != "" && o.Machine == me.Machine && !running {
			return Dead
		}
		return Unknown
	case o.View == "" || o.View != me.View || o.Started == "":
		return Unknown
	case !exists(o.PID):
		return Dead
	}
	ticks, exited := started(o.PID)
	switch {
	case ticks == "":
		return Unknown
	case ticks != o.Started || exited:
		return Dead
	}
	return Alive
}

// An Owned is a container that this package made, in any process.
type Owned struct {
	Name string
	// PID is the owner's process id.
	PID  int
	Fate Fate
}

// List returns the containers that this package made.
func (e *Engine) List(ctx context.Context) (owned []Owned, err error) {
	ctx, cancel := context.WithTimeout(ctx, queryTimeout)
	defer cancel()
	all, err := e.api.ContainerList(ctx, container.ListOptions{All: true, Filters: filters.NewArgs(filters.Arg("label", ownerLabel))})
	if err != nil {
		return nil, fmt.Errorf("listing containers: %w", err)
	}
	for _, c := range all {
		var o owner
		if name := c.Labels[nameLabel]; slices.Contains(c.Names, "/"+name) && json.Unmarshal([]byte(c.Labels[ownerLabel]), &o) == nil {
			running := c.State == container.StateRunning || c.State == container.StatePaused
			owned = append(owned, Owned{Name: name, PID: o.PID, Fate: o.fate(self(), running)})
		}
	}
	return owned, nil
}

// Clean removes the containers whose owner is dead. It returns them, and the others.
func (e *Engine) Clean(ctx context.Context) (removed, kept []Owned, err error) {
	owned, err := e.List(ctx)
	if err != nil {
		return nil, nil, err
	}
	return e.clean(ctx, owned)
}

func (e *Engine) clean(ctx context.Context, owned []Owned) (removed, kept []Owned, err error) {
	for _, c := range owned {
		if c.Fate != Dead {
			kept = append(kept, c)
		} else if failed := e.remove(ctx, c.Name); failed != nil {
			err = errors.Join(err, failed)
		} else {
			removed = append(removed, c)
		}
	}
	return removed, kept, err
}
