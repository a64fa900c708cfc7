package guest

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"os/signal"
	"runtime"
	"runtime/debug"
	"testing"
	"time"

	"golang.org/x/sys/unix"
	"golang.org/x/term"

	"github.com/fairbed/fairbed/internal/linux/guest/kernels"
)

// programVariable names the one of programs that the test binary is to be.
const programVariable = "GUEST_TEST_PROGRAM"

func TestMain(m *testing.M) {
	if name := os.Getenv(programVariable); name != "" {
		programs[name]()
		return
	}
	m.Run()
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var programs = map[string]func(){
	"describe": func() {
		info, _ := Inside()
		fmt.Printf("%s", must(json.Marshal(info)))
	},
	"sleep": func() {
		start := time.Now()
		time.Sleep(time.Hour)
		fmt.Print(time.Since(start).Round(time.Second))
	},
	"spin on the clock": func() {
		for start := time.Now(); time.Since(start) < time.Millisecond; {
			runtime.Gosched()
		}
	},
	"sleep beside a spin": func() {
		spinner := exec.Command("sh", "-c", "while kill -0 $$; do :; done")
		if err := spinner.Start(); err != nil {
			panic(err)
		}
		var longest time.Duration
		for range 10 {
			start := time.Now()
			_ = unix.Nanosleep(&unix.Timespec{Nsec: 100_000}, nil) // a signal only shortens it
			longest = max(longest, time.Since(start))
		}
		fmt.Print(longest)
	},
	"loop": func() {
		for n := 0; n >= 0; {
			n = (n + 1) % 2
		}
	},
	"hoard": func() {
		debug.SetGCPercent(-1)
		var all [][]byte
		for len(all) < 1000 {
			block := make([]byte, 1<<20)
			for i := 0; i < len(block); i += 4096 {
				block[i] = 1
			}
			all = append(all, block)
		}
	},
	"terminal": func() {
		width, height, _ := term.GetSize(1)
		fmt.Fprint(os.Stderr, term.IsTerminal(1), term.IsTerminal(2), width, height)
	},
	"save at an interrupt": func() {
		ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
		defer stop()
		go func() { _, _ = io.Copy(io.Discard, os.Stdin) }()
		fmt.Println("ready")
		<-ctx.Done()
		fmt.Println("saved")
	},
	"interfaces": func() {
		for _, i := range must(net.Interfaces()) {
			if i.Flags&net.FlagUp != 0 {
				fmt.Println(i.Name)
			}
		}
	},
	// The ports and the text are random, and the times depend on the order of the threads.
	"transfer": func() {
		listener := must(net.Listen("tcp", "127.0.0.1:0"))
		start := time.Now()
		go func() {
			conn := must(net.Dial("tcp", listener.Addr().String()))
			defer conn.Close()
			for range 200 {
				fmt.Fprintln(conn, rand.Text(), conn.LocalAddr(), time.Since(start))
				time.Sleep(100 * time.Microsecond)
			}
		}()
		fmt.Printf("%x", sha256.Sum256(must(io.ReadAll(must(listener.Accept())))))
	},
	"run a guest": func() {
		job := Job{Kernel: must(kernels.Find("")), Args: []string{"sh", "-c", "sleep 1d & echo ready; cat"}, Stdin: os.Stdin, Stdout: os.Stdout}
		must(Run(context.Background(), job))
	},
}
