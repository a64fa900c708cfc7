package kernels

import (
	"crypto/sha256"
	"embed"
	"fmt"
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"sync"
)

// The recipe is the configuration, and the files that are added to Linux's source.
//
//go:embed recipe
var recipe embed.FS

// recipeFolder is the recipe's place in Linux's tree.
const recipeFolder = "fairbed"

// recipeFiles returns the contents of the recipe's files by their names.
func recipeFiles() map[string][]byte {
	files := map[string][]byte{}
	paths, _ := fs.Glob(recipe, "recipe/*") // embedded files can always be read
	for _, p := range paths {
		files[path.Base(p)], _ = recipe.ReadFile(p)
	}
	return files
}

var recipeDigest = sync.OnceValue(func() string {
	var changes [][]change
	for _, e := range edits {
		changes = append(changes, e.changes)
	}
	return digest(fmt.Sprintf("%s %q", recipeFiles(), changes)) // fmt sorts a map's keys
})

func digest(text string) string { return fmt.Sprintf("%.4x", sha256.Sum256([]byte(text))) }

func addRecipe(tree *os.Root) error {
	if err := tree.MkdirAll(recipeFolder, 0o755); err != nil {
		return err
	}
	for name, text := range recipeFiles() {
		if err := tree.WriteFile(path.Join(recipeFolder, name), text, 0o644); err != nil {
			return err
		}
	}
	return nil
}

// wantedOptions returns the lines of the configuration: the recipe's, and one for each
// congestion control and qdisc that the tree has.
func wantedOptions(tree fs.FS) ([]string, error) {
	options := regexp.MustCompile(`(?m)^CONFIG_.*`).FindAllString(string(recipeFiles()["guest.config"]), -1)
	algorithm := regexp.MustCompile(`(?m)^config\s+((?:TCP_CONG|NET_SCH)_\w+)`)
	for _, file := range []string{"net/ipv4/Kconfig", "net/sched/Kconfig"} {
		text, err := fs.ReadFile(tree, file)
		if err != nil {
			return nil, err
		}
		for _, match := range algorithm.FindAllStringSubmatch(string(text), -1) {
			option := "CONFIG_" + match[1] + "=y"
			if !slices.Contains(options, option) {
				options = append(options, option)
			}
		}
	}
	return options, nil
}

// checkOptions compares a finished configuration with the wanted one. Linux's build leaves
// out, and doesn't mention, an option that it lacks or whose conditions aren't met.
func checkOptions(config string, wanted []string, warn func(string)) error {
	essential := []string{"CONFIG_UML_TIME_TRAVEL_SUPPORT=y", "CONFIG_HOSTFS=y", "CONFIG_BLK_DEV_INITRD=y"}
	lines := strings.Split(config, "\n")
	for _, option := range wanted {
		if slices.Contains(lines, option) {
			continue
		}
		if slices.Contains(essential, option) {
			return fmt.Errorf("this source does not allow %s, which the guest needs; use Linux 6.12", option)
		}
		warn(fmt.Sprintf("this source does not allow %s, so the guest is built without it", option))
	}
	return nil
}
