package scenario

import (
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"sync/atomic"
	"time"

	"github.com/fairbed/fairbed/internal/base/files"
	"github.com/fairbed/fairbed/internal/base/options"
	"github.com/fairbed/fairbed/internal/linux/sched"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/switches"
	"github.com/fairbed/fairbed/switches/kernel"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/testbed"
)

// This registers nothing. It takes over only a copy of the program that was started to make one run.
func init() { serveIf(atInit, nil) }

// guestQueues are the queues that the program gave to GuestMain, if it has called that.
var guestQueues atomic.Pointer[[]queue.Config]

// GuestMain lets runs on the virtual clock use the given queues. In a copy of the program that was started
// to make such a run, it makes the run and exits.
func GuestMain(queues []queue.Config) {
	guestQueues.Store(&queues)
	serveIf(atMain, queues)
}

func guestParts(queues []queue.Config) Parts {
	return Parts{Queues: queues, Switches: []switches.BackEnd{kernel.Config{}}}
}

func serveIf(when string, queues []queue.Config) {
	if os.Getenv(guestVariable) != when || !sched.Virtual() {
		return
	}
	os.Unsetenv(guestVariable) // a flow's program may be built with Fairbed too
	// During initialisation this goroutine is tied to the first thread, so another makes the run.
	go func() {
		out := gob.NewEncoder(os.NewFile(messageDescriptor, "messages"))
		res, err := serve(queues, out)
		last := message{Result: res, Done: true}
		if err != nil {
			last.Err, last.DiskFull = err.Error(), files.DiskFull(err)
		}
		if err := out.Encode(last); err != nil {
			fmt.Fprintln(os.Stderr, "fairbed: sending the result out of the guest:", err)
			os.Exit(1)
		}
		os.Exit(0) // the guest ends with the program, and takes the network with it
	}()
	select {}
}

// serve makes the run that is requested. A message that can't be sent is no reason to stop: sending the last one will fail too.
func serve(queues []queue.Config, out *gob.Encoder) (*results.Result, error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	var request guestRequest
	if err := gob.NewDecoder(os.Stdin).Decode(&request); err != nil {
		return nil, fmt.Errorf("reading the run in the guest: %w", err)
	}
	// This folder is in the guest's memory. Its path is the same each time, like all else that a run sees.
	run, err := readBack(ctx, "/dev/fairbed-run", request.Files, queues)
	if err != nil {
		return nil, fmt.Errorf("in the guest: %w", err)
	}
	if !slices.Equal(run.describeOwnQueues(), request.OwnQueues) {
		return nil, errors.New("your queue has other values in the virtual clock's guest, where this program starts again with no arguments; " +
			"give an opt tag to each of its fields that can vary, or run the whole program under \"fairbed virtual\"")
	}
	settings := run.Options()
	settings.Switch = run.Devices
	bed, err := testbed.Start(ctx, run.Network, settings)
	if err != nil {
		return nil, err
	}
	_ = out.Encode(message{Ready: true})
	return bed.Run(ctx, run.Traffic, testbed.RunOptions{
		Dir: request.Dir, Pcap: request.Pcap,
		Progress: func(elapsed time.Duration) { _ = out.Encode(message{Elapsed: elapsed}) },
		Interim:  func(r *results.Result) { _ = out.Encode(message{Result: r}) },
	})
}

// readBack writes a record's files into a folder, and returns the run that they describe.
func readBack(ctx context.Context, dir string, record map[string][]byte, queues []queue.Config) (Checked, error) {
	for name, content := range record {
		path := filepath.Join(dir, name)
		if err := files.MkdirAll(filepath.Dir(path)); err != nil {
			return Checked{}, err
		}
		if err := files.WriteFile(path, content); err != nil {
			return Checked{}, err
		}
	}
	f := New(guestParts(queues))
	if err := f.Read(filepath.Join(dir, FileName)); err != nil {
		return Checked{}, err
	}
	f.Origin = options.Origin{} // the user has never seen this file
	f.Kernel, f.Memory = "", 0  // these have made the guest
	runs, err := f.Runs(ctx)
	return first(runs), err
}
