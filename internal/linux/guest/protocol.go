package guest

import (
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"syscall"
)

// encode returns the job in the form that kernels/recipe/init.c reads.
func (j Job) encode() ([]byte, error) {
	const standardStreams = 3
	folder, program, err := j.locate()
	if err != nil {
		return nil, err
	}
	info, err := json.Marshal(Info{Kernel: j.Kernel, Seed: j.Seed, Memory: j.Memory})
	if err != nil {
		return nil, err
	}
	environment := j.Env
	if environment == nil {
		environment = os.Environ()
	}
	head := []string{string(info) + "\n", folder, program, strconv.Itoa(standardStreams + len(j.ExtraFiles)), strconv.Itoa(len(j.Args))}
	return []byte(strings.Join(slices.Concat(head, j.Args, environment), "\x00") + "\x00"), nil
}

// decodeOutcome reads the line in which init.c says how the program ended, or why it didn't start.
func decodeOutcome(line, program string) (status int, err error) {
	const signalMask, signalled = 0x7f, 128
	var word string
	var number int
	if _, err := fmt.Sscan(line, &word, &number); err != nil {
		return 0, fmt.Errorf("the guest reported %q: %w", line, err)
	}
	switch {
	case word != "ended":
		step := strings.TrimPrefix(strings.TrimSpace(line), fmt.Sprintf("%s %d ", word, number))
		return 0, fmt.Errorf("the guest could not run %s: %s: %w", program, step, syscall.Errno(number))
	case number&signalMask != 0:
		return signalled + number&signalMask, nil
	}
	return number >> 8, nil
}
