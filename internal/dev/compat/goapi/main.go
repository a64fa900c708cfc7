// Command goapi checks the exported Go API against api/go.txt, from the module's root.
// It reads the compiler's export data, so after a build it takes about a second.
package main

import (
	"fmt"
	"go/importer"
	"go/token"
	"io"
	"os"
	"os/exec"
	"strings"

	"github.com/fairbed/fairbed/internal/dev/compat"
)

func main() {
	lines, err := exported("github.com/fairbed/fairbed")
	if err == nil {
		err = compat.Check("api/go.txt", lines, compat.Adding())
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

// exported describes every package of a module that another module can import, except the examples.
func exported(module string) (lines []string, _ error) {
	list := exec.Command("go", "list", "-buildvcs=false", "-export", "-f",
		`{{if and .GoFiles (ne .Name "main")}}{{.ImportPath}} {{.Export}}{{end}}`, module+"/...")
	list.Stderr = os.Stderr
	out, err := list.Output()
	if err != nil {
		return nil, fmt.Errorf("go list: %w", err)
	}
	files := map[string]string{}
	for line := range strings.Lines(string(out)) {
		if path, file, ok := strings.Cut(strings.TrimSpace(line), " "); ok && !isInternal(path) && !strings.HasPrefix(path, module+"/examples/") {
			files[path] = file
		}
	}
	compiled := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(files[path]) })
	for path := range files {
		pkg, err := compiled.Import(path)
		if err != nil {
			return nil, err
		}
		own, err := describe(module, pkg)
		if err != nil {
			return nil, err
		}
		lines = append(lines, own...)
	}
	return lines, nil
}

func isInternal(path string) bool { return strings.Contains(path+"/", "/internal/") }
