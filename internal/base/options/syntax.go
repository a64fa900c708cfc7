package options

import (
	"fmt"
	"regexp"
	"sort"
	"strings"
)

var syntaxPrefix = regexp.MustCompile(`^yaml: (line \d+: )?`)

// slips are the usual mistakes in typed and pasted text. The library often meets one a line later,
// and never names it. A slip is blamed only if its repair removes the library's fault.
var slips = []struct {
	pattern      *regexp.Regexp
	repair, says string
}{
	{regexp.MustCompile("(?m)^[ \t]*(```|~~~).*"), "", "is a Markdown fence; remove the fences around the text"},
	{regexp.MustCompile("\u00a0"), " ", "has a no-break space, where YAML needs a plain one"},
	{regexp.MustCompile(`(?m)^( *)\t[ \t]*`), "$1  ", "is indented with a tab; indent with spaces"},
	{regexp.MustCompile(`(?m)^( *(?:- )?[\w-]+):(\S)`), "$1: $2", `has no space after its colon; write "key: value"`},
	{regexp.MustCompile(`(?m)^( *(?:- )?[\w-]+) *[=：]`), "$1: ", `has no plain colon after its key; write "key: value"`},
	{regexp.MustCompile(`(?m)^( *)[*•] `), "$1- ", `starts with a bullet; start each item of a list with "- "`},
	{regexp.MustCompile(`(?m)^[^\s#:\]}-][^:\n]*$`), "", `is not of the form "key: value"; remove it, or make it a comment with #`},
}

// remedies has the way out for some of the library's faults, by a part of their text.
var remedies = [][2]string{
	{"cannot start any token", "quote a value that starts with a symbol"},
	{"mapping values are not allowed", `check the line's indentation, and quote a value that holds ": "`},
	{"did not find expected key", "check the line's indentation"},
	{"unexpected end of stream", "close the quote that is open"},
}

// syntaxError names the line and the cause of a text's fault.
func syntaxError(file, text string, fault error) error {
	has := func(text string) bool {
		_, err := parse(text)
		return err != nil && err.Error() == fault.Error()
	}
	// The fault shows on the first line up to which the text has it. The library's own
	// number is missing for some faults, and for others is the enclosing block's line.
	var ends []int
	end := 0
	for line := range strings.Lines(text) {
		end += len(line)
		ends = append(ends, end)
	}
	last := sort.Search(len(ends)-1, func(i int) bool { return has(text[:ends[i]]) })
	head := text[:ends[last]]
	for _, slip := range slips {
		found := slip.pattern.FindAllStringIndex(head, -1)
		if found == nil {
			continue
		}
		line := 1 + strings.Count(head[:found[len(found)-1][0]], "\n")
		if _, err := parse(slip.pattern.ReplaceAllString(head, slip.repair)); err == nil {
			return Position{File: file, Line: line}.Wrap(fmt.Errorf("this is not valid YAML: line %d %s", line, slip.says))
		}
	}
	problem := syntaxPrefix.ReplaceAllString(fault.Error(), "")
	for _, remedy := range remedies {
		if strings.Contains(problem, remedy[0]) {
			problem += "; " + remedy[1]
		}
	}
	return Position{File: file, Line: last + 1}.Wrap(fmt.Errorf("this is not valid YAML: %s", problem))
}
