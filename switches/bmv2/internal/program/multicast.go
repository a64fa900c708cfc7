package program

import (
	"fmt"
	"math"
	"slices"

	"github.com/fairbed/fairbed/switches/bmv2/internal/rpc"
)

// The highest numbers that simple_switch takes. The port after the last drops packets.
const (
	lastPort    = 510
	lastLAG     = 255
	lastSession = 1<<15 - 1
	lastGroup   = math.MaxUint16
	lastRID     = math.MaxUint16
)

// A quantity is a kind of number in a command.
type quantity struct {
	noun string
	last int
}

var (
	portNumber    = quantity{"port", lastPort}
	lagNumber     = quantity{"LAG", lastLAG}
	sessionNumber = quantity{"session", lastSession}
	groupNumber   = quantity{"group", lastGroup}
	ridNumber     = quantity{"replication id", lastRID}
	nodeHandle    = quantity{"node", math.MaxInt32}
)

func (q quantity) read(word string) (int, error) { return whole(q.noun, word, q.last) }

// readSet reads numbers that must all differ.
func (q quantity) readSet(words []string) (set []int, err error) {
	for _, word := range words {
		n, err := q.read(word)
		if err != nil {
			return nil, err
		}
		if slices.Contains(set, n) {
			return nil, fmt.Errorf("%s %d is given twice", q.noun, n)
		}
		set = append(set, n)
	}
	return set, nil
}

// ofOneNumber returns the parser of a command whose one argument is a number.
func ofOneNumber(q quantity, call func(int) rpc.Call) parser {
	return func(_ *Program, args []string) (rpc.Call, error) {
		n, err := q.read(args[0])
		return call(n), err
	}
}

// ofTwoNumbers returns the parser of a command whose two arguments are numbers.
func ofTwoNumbers(first, second quantity, call func(int, int) rpc.Call) parser {
	return func(_ *Program, args []string) (rpc.Call, error) {
		a, err := first.read(args[0])
		if err != nil {
			return rpc.Call{}, err
		}
		b, err := second.read(args[1])
		return call(a, b), err
	}
}

// ofNode returns the parser of a command whose arguments are a number, ports, and after a bar, LAGs.
func ofNode(q quantity, call func(n int, ports, lags []int) rpc.Call) parser {
	return func(_ *Program, args []string) (rpc.Call, error) {
		n, err := q.read(args[0])
		if err != nil {
			return rpc.Call{}, err
		}
		portWords, lagWords := args[1:], []string(nil)
		if bar := slices.Index(portWords, "|"); bar >= 0 {
			portWords, lagWords = portWords[:bar], portWords[bar+1:]
		}
		ports, err := portNumber.readSet(portWords)
		if err != nil {
			return rpc.Call{}, err
		}
		lags, err := lagNumber.readSet(lagWords)
		return call(n, ports, lags), err
	}
}

func (*Program) setLAG(args []string) (rpc.Call, error) {
	lag, err := lagNumber.read(args[0])
	if err != nil {
		return rpc.Call{}, err
	}
	ports, err := portNumber.readSet(args[1:])
	return rpc.SetLAG(lag, ports), err
}
