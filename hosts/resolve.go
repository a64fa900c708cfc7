package hosts

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/fairbed/fairbed/hosts/cca"
	"github.com/fairbed/fairbed/internal/base/names"
	"github.com/fairbed/fairbed/internal/linux/tcpcc"
	"github.com/fairbed/fairbed/units"
)

// The range of a flow's values.
const (
	leastWeight, mostWeight = 1e-6, 1e6
	leastRate, mostRate     = units.Kbps, 1000 * units.Gbps
	deepestSlice            = 32
)

// Senders lists the senders.
func Senders() []Sender { return []Sender{Builtin, Iperf3, Upstream, Command} }

// Resolve checks what can be checked of f alone, and returns it with its names
// in their usual spelling and with N, Sender, Weight and its workload filled in.
func (f Flow) Resolve() (Flow, error) {
	// With an object of the user's the name is a label, and must not pass for another algorithm's.
	f.CCA = strings.ToLower(strings.TrimSpace(f.CCA))
	if f.Object == "" {
		f.CCA = tcpcc.UsualName(f.CCA)
	}
	if f.Server != "" || f.Client != "" {
		f.Sender = cmp.Or(f.Sender, Command)
	}
	if f.Program != "" {
		f.Sender = cmp.Or(f.Sender, Upstream)
	}
	f.Implementation = cca.Implementation(strings.ToLower(string(f.Implementation)))
	f.Sender = cmp.Or(Sender(names.Fold(string(f.Sender))), Builtin)
	f.N, f.Weight = cmp.Or(f.N, 1), cmp.Or(f.Weight, 1)
	err := cmp.Or(f.checkIdentity(), f.checkTimes(), f.checkSending(), f.checkCommands(), f.resolveOwn(), f.resolveWorkload(),
		checkSlice(f.Slice), checkWeight(f.Weight))
	return f, err
}

func (f Flow) checkIdentity() error {
	switch {
	case f.CCA == "":
		return errors.New("no congestion control; name one, such as cubic, or udp")
	case f.N == noFlows:
		return errors.New("n is 0; give 1 or more, or leave the flow out")
	case f.N < 0:
		return fmt.Errorf("n is %d; give 1 or more", f.N)
	case f.Name != "":
		return cmp.Or(names.Check(f.Name), names.Check(f.CCA))
	}
	return names.Check(f.CCA)
}

func (f Flow) checkTimes() error {
	switch {
	case f.RTT < 0 || f.Start < 0 || f.Stop < 0:
		return errors.New("its rtt, start or stop is negative")
	case f.Stop != 0 && f.Stop <= f.Start:
		return fmt.Errorf("it stops at %v, which is not after its start at %v", f.Stop, f.Start)
	}
	return nil
}

func (f Flow) checkSending() error {
	if err := oneOf("sender", f.Sender, Senders()...); err != nil {
		return err
	}
	udp := f.CCA == "udp"
	switch {
	case udp && (f.Implementation != "" || f.Object != ""):
		return errors.New("implementation and object choose a TCP congestion control, and udp has none")
	case f.Rate != 0 && !(f.Rate >= leastRate && f.Rate <= mostRate):
		return fmt.Errorf("rate %v is outside %v to %v", f.Rate, leastRate, mostRate)
	}
	return nil
}

func (f Flow) checkCommands() error {
	switch {
	case f.Sender != Command && (f.Server != "" || f.Client != "" || f.Download):
		return fmt.Errorf("server, client and download are for sender=command, and the sender is %s", f.Sender)
	case f.Sender != Command:
		return nil
	case f.Client == "":
		return errors.New("a flow of commands needs both a server and a client")
	case f.Server != "" && !strings.Contains(f.Server, "{port}") || !strings.Contains(f.Client, "{port}"):
		return errors.New("its traffic is known by its port, so both the server and the client must use {port}")
	case f.Rate != 0:
		return errors.New("a command sets its own rate; leave rate out")
	}
	return nil
}

func oneOf[T ~string](what string, value T, known ...T) error {
	if slices.Contains(known, value) {
		return nil
	}
	var list []string
	for _, k := range known {
		list = append(list, string(k))
	}
	return fmt.Errorf("no %s %q; %s", what, value, names.Suggest(string(value), list))
}

func checkWeight(w float64) error {
	if !(w >= leastWeight && w <= mostWeight) {
		return fmt.Errorf("weight %v is outside %v to %v", w, leastWeight, mostWeight)
	}
	return nil
}

func checkSlice(path string) error {
	if path == "" {
		return nil
	}
	parts := strings.Split(path, "/")
	if len(parts) > deepestSlice {
		return fmt.Errorf("slice %.40q is more than %d deep", path, deepestSlice)
	}
	for _, part := range parts {
		if err := names.Check(part); err != nil {
			return fmt.Errorf("a part of slice %.40q: %w", path, err)
		}
	}
	return nil
}

// Check reports whether r is whole in itself.
func (r Reweight) Check() error {
	switch {
	case (r.Flow == "") == (r.Slice == ""):
		return errors.New("name either a flow or a slice")
	case r.At < 0:
		return fmt.Errorf("its time, %v, is negative", r.At)
	}
	return cmp.Or(checkSlice(r.Slice), checkWeight(r.Weight))
}
