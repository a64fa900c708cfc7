// Package rpc is a client for the few Thrift calls that Fairbed makes of simple_switch.
package rpc

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net"
	"sync"
	"time"

	"github.com/apache/thrift/lib/go/thrift"
)

// ErrConnection says that the switch didn't answer a call. All later calls then fail too.
var ErrConnection = errors.New("simple_switch doesn't answer")

// A Client is safe for concurrent use.
type Client struct {
	conn     net.Conn
	mu       sync.Mutex
	services map[string]*thrift.TStandardClient
	broken   error
}

// New takes over a connection. A call fails if the switch is silent for longer than timeout.
func New(conn net.Conn, timeout time.Duration) *Client {
	conf := &thrift.TConfiguration{SocketTimeout: timeout}
	protocol := thrift.NewTBinaryProtocolConf(thrift.NewTBufferedTransport(thrift.NewTSocketFromConnConf(conn, conf), 8192), conf)
	c := &Client{conn: conn, services: map[string]*thrift.TStandardClient{}}
	for _, name := range []string{standard, simpleSwitch, replication} {
		c.services[name] = thrift.NewTStandardClient(protocol, thrift.NewTMultiplexedProtocol(protocol, name))
	}
	return c
}

// Close ends the connection, and any call that is under way.
func (c *Client) Close() error { return c.conn.Close() }

// ask takes no context, since a cancelled call leaves the connection out of step.
func (c *Client) ask(call Call) ([]int64, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.broken != nil {
		return nil, c.broken
	}
	var r reply
	_, err := c.services[call.service].Call(context.Background(), call.method, call.args, &r)
	if exception := thrift.TApplicationException(nil); errors.As(err, &exception) {
		return nil, fmt.Errorf("simple_switch refuses %s: %w", call.method, err)
	}
	if err != nil {
		c.broken = fmt.Errorf("%w %s: %w", ErrConnection, call.method, err)
		return nil, c.broken
	}
	if r.refused {
		return nil, call.refusal(r.numbers)
	}
	return r.numbers, nil
}

func (c *Client) askOne(call Call) (int64, error) {
	numbers, err := c.ask(call)
	if err != nil {
		return 0, err
	}
	if len(numbers) != 1 {
		return 0, fmt.Errorf("simple_switch answers %s with %d numbers, not one", call.method, len(numbers))
	}
	return numbers[0], nil
}

// Do makes calls, up to the first that fails.
func (c *Client) Do(calls ...Call) error {
	for _, call := range calls {
		if _, err := c.ask(call); err != nil {
			return err
		}
	}
	return nil
}

// Read returns one cell of a register.
func (c *Client) Read(register string, index int) (int64, error) {
	n, err := c.askOne(Call{standard, "bm_register_read", record{context0, text(register), i32(index)}, registers})
	if err == nil {
		err = checkCells(n)
	}
	if err != nil {
		return 0, fmt.Errorf("register %s[%d]: %w", register, index, err)
	}
	return n, nil
}

// ReadAll returns the cells of a register that has size cells, as they were at one moment.
func (c *Client) ReadAll(register string, size int) ([]int64, error) {
	cells, err := c.ask(Call{standard, "bm_register_read_all", record{context0, text(register)}, registers})
	if err == nil && len(cells) != size {
		err = fmt.Errorf("simple_switch gives %d cells, not %d", len(cells), size)
	}
	if err == nil {
		err = checkCells(cells...)
	}
	if err != nil {
		return nil, fmt.Errorf("register %s: %w", register, err)
	}
	return cells, nil
}

// checkCells refuses what a value of 2^63 or more becomes: by the version of Boost,
// the highest number or a negative number.
func checkCells(cells ...int64) error {
	for _, n := range cells {
		if n < 0 || n == math.MaxInt64 {
			return errors.New("it holds a value too large for Thrift's 63 bits; keep it smaller, or sample another")
		}
	}
	return nil
}

// Now returns the time on the clock of a program's timestamps.
func (c *Client) Now() (time.Duration, error) {
	micros, err := c.askOne(Call{service: simpleSwitch, method: "get_time_elapsed_us"})
	return time.Duration(micros) * time.Microsecond, err
}

// Ports returns the numbers of the ports whose interfaces the switch has opened.
func (c *Client) Ports() ([]int64, error) {
	return c.ask(Call{service: standard, method: "bm_dev_mgr_show_ports"})
}
