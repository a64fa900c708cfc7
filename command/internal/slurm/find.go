package slurm

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/fairbed/fairbed/internal/base/files"
)

// clusterFile is in the folder of logs while a job may be on a cluster that sbatch named.
// It finds the job again from a shell that has other variables.
const clusterFile = "cluster"

// A jobKey identifies a job. Each cluster numbers its own jobs, and the local cluster has no name.
type jobKey struct{ cluster, id string }

// onClusters puts before a command's arguments the option that sends it to other clusters, if any are named.
func onClusters(clusters string, args ...string) []string {
	if clusters == "" {
		return args
	}
	return append([]string{"-M", clusters}, args...)
}

// list returns the tasks of this user's jobs of one name, by job and by index. Slurm
// lists a task for some minutes after its end, even if it keeps no accounts.
func list(ctx context.Context, clusters, name string) (map[jobKey]map[int]task, error) {
	// Only with its header does squeue say which cluster a line is from.
	answer, err := call(ctx, "", "squeue", onClusters(clusters, "--all", "--array", "--states=all",
		"--user="+strconv.Itoa(os.Getuid()), "--name="+name, "--format=%F|%K|%T|%r")...)
	return parse(clusters, answer), err
}

// parse reads a listing. Its jobs are on the given cluster until a line names another.
func parse(cluster, listing string) map[jobKey]map[int]task {
	jobs := map[jobKey]map[int]task{}
	for line := range strings.Lines(listing) {
		line = strings.TrimSpace(line)
		if name, ok := strings.CutPrefix(line, "CLUSTER: "); ok && cluster != "" {
			cluster = name
			continue
		}
		fields := strings.SplitN(line, "|", 4)
		if len(fields) < 4 {
			continue
		}
		index, err := strconv.Atoi(fields[1])
		if err != nil {
			continue
		}
		key := jobKey{cluster, fields[0]}
		if jobs[key] == nil {
			jobs[key] = map[int]task{}
		}
		jobs[key][index] = task{fields[2], fields[3]}
	}
	return jobs
}

// Find returns this user's job of a name that has not ended, or nil. It looks on the cluster of
// the last submission, on the clusters that sbatch would now choose from, and on the local cluster.
func Find(ctx context.Context, name, logs string) (*Job, error) {
	path := filepath.Join(logs, clusterFile)
	text, _ := files.ReadStored(path) // most folders have none
	last := strings.TrimSpace(string(text))
	places := []string{last, cmp.Or(os.Getenv("SLURM_CLUSTERS"), os.Getenv("SBATCH_CLUSTERS"))}
	places = slices.DeleteFunc(slices.Compact(places), func(clusters string) bool { return clusters == "" })
	for _, clusters := range append(places, "") {
		jobs, err := list(ctx, clusters, name)
		if err != nil && clusters != "" && clusters == last {
			return nil, fmt.Errorf("looking for this folder's last job, on cluster %.60q: %w; if that job has ended, remove %s", last, err, path)
		} else if err != nil {
			return nil, err
		}
		for key, tasks := range jobs {
			j := &Job{jobKey: key, name: name, logs: logs, tasks: tasks}
			if j.progress().Ended < len(tasks) {
				return j, nil
			}
		}
	}
	return nil, nil
}
