package shell

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/fairbed/fairbed/command/internal/complete"
	"github.com/fairbed/fairbed/internal/scenario"
)

// complete returns the word that a line ends in, and the words that it may become.
func (s *Shell) complete(line string) (partial string, words []string) {
	start := strings.LastIndexAny(line, blanks+joiners+brackets) + 1
	before, err := split(line[:start])
	if err != nil {
		return "", nil
	}
	partial = line[start:]
	words = slices.DeleteFunc(s.candidates(before, partial), func(w string) bool {
		return !strings.HasPrefix(w, partial) || !utf8.ValidString(w) || strings.ContainsFunc(w, needsQuotes)
	})
	slices.Sort(words)
	return partial, slices.Compact(words)
}

func needsQuotes(r rune) bool {
	return !unicode.IsPrint(r) || strings.ContainsRune(blanks+joiners+brackets+`'"\$*?[`, r)
}

func (s *Shell) candidates(before []word, partial string) (words []string) {
	if len(before) == 0 {
		return append(commandNames(), s.hostNames()...)
	}
	c, _ := findCommand(before[0].text)
	_, isHost := s.addrs[before[0].text]
	switch {
	case c.name == "links":
		return s.nodeNames()
	case c.name == "link":
		return s.linkCandidates(before[1:])
	case c.name == "run":
		for _, h := range complete.Flow(partial) {
			words = append(words, h.Text)
		}
	case c.name == "kill" || c.name == "wait":
		for _, j := range s.running() {
			words = append(words, strconv.Itoa(j.id))
		}
	case c.name != "" || !isHost:
	case len(before) == 1 && !strings.Contains(partial, "/"):
		for _, dir := range filepath.SplitList(os.Getenv("PATH")) {
			words = append(words, entries(dir, "")...)
		}
	default:
		dir, _ := filepath.Split(partial)
		return append(s.hostNames(), entries(dir, dir)...)
	}
	return words
}

func (s *Shell) linkCandidates(args []word) (words []string) {
	if len(args) == 0 {
		return s.nodeNames()
	}
	if others := s.neighbours()[args[0].text]; len(args) == 1 && others != nil {
		return others
	}
	for _, o := range scenario.ChangeOptions(false) {
		if o.Key != "down" {
			words = append(words, o.Key+"=")
		}
	}
	return append(words, "down", "up")
}

// entries returns the names in a folder, each after a prefix.
func entries(dir, prefix string) (names []string) {
	list, _ := os.ReadDir(cmp.Or(dir, ".")) // a folder that can't be read offers nothing
	for _, e := range list {
		name := prefix + e.Name()
		if e.IsDir() {
			name += "/"
		}
		names = append(names, name)
	}
	return names
}

// extension returns what all the words, which are in order, have after partial, and
// a blank if that completes the only word.
func extension(partial string, words []string) string {
	if len(words) == 0 {
		return ""
	}
	common := []rune(words[0])
	for !strings.HasPrefix(words[len(words)-1], string(common)) {
		common = common[:len(common)-1]
	}
	more := strings.TrimPrefix(string(common), partial)
	if len(words) == 1 && !strings.HasSuffix(words[0], "=") && !strings.HasSuffix(words[0], "/") {
		more += " "
	}
	return more
}
