// Command generate compiles the P4 programs of the current folder into JSON beside them.
//
//	generate [-check]
//
// With -check it writes nothing, and fails if a file is not what its source gives. Versions
// of the compiler differ in their output, so with a version other than the file's it can
// check only that the source compiles, and that it hasn't changed since.
package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/fairbed/fairbed/switches/bmv2/internal/tool"
)

// A stamp is added to the JSON, under a key that BMv2 ignores.
type stamp struct {
	Compiler string `json:"compiler"`
	Source   string `json:"source_sha256"`
}

func main() {
	check := flag.Bool("check", false, "compare the JSON with its source, and write nothing")
	flag.Parse()
	files, _ := filepath.Glob("*.json")
	if len(files) == 0 {
		fmt.Fprintln(os.Stderr, "generate: no JSON here; for a new program, make an empty file first")
		os.Exit(2)
	}
	for _, file := range files {
		if err := run(file, *check); err != nil {
			fmt.Fprintln(os.Stderr, "generate:", err)
			os.Exit(1)
		}
	}
}

func run(file string, check bool) error {
	sources, err := tool.ReadSources(strings.TrimSuffix(file, ".json") + ".p4")
	if err != nil {
		return err
	}
	compiled, err := tool.Compile(context.Background(), "", sources)
	if err != nil {
		return err
	}
	fmt.Fprint(os.Stderr, compiled.Warnings)
	now := stamp{compiled.Version, sources.Digest()}
	fresh, err := tidy(compiled.JSON, now)
	if err != nil {
		return err
	}
	if !check {
		return os.WriteFile(file, fresh, 0o644)
	}
	old, err := os.ReadFile(file)
	var was struct{ Fairbed stamp }
	err = errors.Join(err, json.Unmarshal(old, &was))
	if err != nil {
		return fmt.Errorf("%s: %w", file, err)
	}
	switch {
	case was.Fairbed.Source != now.Source || was.Fairbed.Compiler == now.Compiler && !bytes.Equal(old, fresh):
		return fmt.Errorf("%s is not what its source gives; run go generate", file)
	case was.Fairbed.Compiler != now.Compiler:
		fmt.Printf("%s is from p4c %s and this is %s, so only its source's digest was compared\n", file, was.Fairbed.Compiler, now.Compiler)
	default:
		fmt.Printf("%s is what its source gives\n", file)
	}
	return nil
}

// tidy takes out the places in the source, which name the machine's folders and would
// treble the size, and adds the stamp.
func tidy(data []byte, s stamp) ([]byte, error) {
	var program map[string]any
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	if err := decoder.Decode(&program); err != nil {
		return nil, err
	}
	strip(program)
	delete(program, "program")
	program["fairbed"] = s
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(program)
	return out.Bytes(), err
}

func strip(node any) {
	switch node := node.(type) {
	case map[string]any:
		delete(node, "source_info")
		for _, child := range node {
			strip(child)
		}
	case []any:
		for _, child := range node {
			strip(child)
		}
	}
}
