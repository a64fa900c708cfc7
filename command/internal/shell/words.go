package shell

import (
	"errors"
	"net/netip"
	"regexp"
	"strings"
)

const (
	blanks = " \t\r"
	// Runs of joiners make one operator, as in "&&", and each bracket stands alone.
	joiners  = ";&|<>"
	brackets = "()`"
)

// A word is a word or an operator of a line, as sh would split it. Only sh gives them meaning.
type word struct {
	// text has the quotes taken out. The word as written is line[start:end].
	text             string
	start, end       int
	quoted, operator bool
}

// split returns the words before any comment.
func split(line string) (words []word, err error) {
	for i := 0; i < len(line); {
		w := word{start: i, end: i + 1, operator: true}
		c := line[i]
		switch {
		case among(c, blanks):
			i++
			continue
		case c == '#' && (i == 0 || among(line[i-1], blanks+joiners)):
			return words, nil
		case among(c, joiners):
			w.end = len(line) - len(strings.TrimLeft(line[i:], joiners))
			fallthrough
		case among(c, brackets):
			w.text = line[i:w.end]
		default:
			if w, err = scanWord(line, i); err != nil {
				return nil, err
			}
		}
		words, i = append(words, w), w.end
	}
	return words, nil
}

func among(c byte, set string) bool { return strings.IndexByte(set, c) >= 0 }

func scanWord(line string, start int) (word, error) {
	w := word{start: start}
	var text strings.Builder
	var quote byte
	for w.end = start; w.end < len(line) && (quote != 0 || !among(line[w.end], blanks+joiners+brackets)); w.end++ {
		c := line[w.end]
		switch {
		case c == '\\' && w.end+1 == len(line):
			return w, errors.New("the line ends in a backslash; a command has one line")
		case c == '\\' && (quote == 0 || quote == '"' && among(line[w.end+1], "\"\\$`")):
			w.end, w.quoted = w.end+1, true
			text.WriteByte(line[w.end])
		case quote == 0 && among(c, `'"`):
			quote, w.quoted = c, true
		case quote != 0 && c == quote:
			quote = 0
		default:
			text.WriteByte(c)
		}
	}
	if quote != 0 {
		return w, errors.New("a quote is never closed")
	}
	w.text = text.String()
	return w, nil
}

// places find where a host may stand within a word: in a URL, and before a port or after a user or an option.
var places = []*regexp.Regexp{
	regexp.MustCompile(`(?s)^(.+)$`),
	regexp.MustCompile(`^[^/]*://(?:[^/@]*@)?([^/:?#]+)`),
	regexp.MustCompile(`^(?:--?[\w-]+=)?(?:[^/@]*@)?([^:]+)`),
}

// withAddresses returns some words of a line as written, with an address for each host's name.
// What is quoted stays, and so do the names of programs and of files that are redirected to.
func withAddresses(line string, words []word, addrs map[string]netip.Addr) string {
	var out strings.Builder
	done := words[0].start
	for i, w := range words {
		if i == 0 || w.quoted || w.operator || words[i-1].operator && words[i-1].text != ")" {
			continue
		}
		for _, place := range places {
			at := place.FindStringSubmatchIndex(w.text)
			if at == nil {
				continue
			}
			if addr, ok := addrs[w.text[at[2]:at[3]]]; ok {
				out.WriteString(line[done:w.start+at[2]] + addr.String())
				done = w.start + at[3]
				break
			}
		}
	}
	return out.String() + line[done:words[len(words)-1].end]
}
