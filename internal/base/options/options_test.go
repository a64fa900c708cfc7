package options

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"
	"pgregory.net/rapid"

	"github.com/fairbed/fairbed/units"
)

type colour string

type shared struct {
	Origin Origin
	Count  int `opt:"count" doc:"how many"`
}

type sample struct {
	Label string `opt:"label"`
	shared
	ECN     bool            `opt:"ecn"`
	Small   uint8           `opt:"small"`
	Tax     float64         `opt:"tax"`
	Colour  colour          `opt:"colour" alias:"color"`
	Start   time.Duration   `opt:"start,zero"`
	MinRate units.Rate      `opt:"min_rate"`
	Size    units.Size      `opt:"size"`
	Buffer  units.Buffer    `opt:"buffer"`
	Addr    netip.Addr      `opt:"addr"`
	Limit   *int            `opt:"limit"`
	Drop    *bool           `opt:"drop"`
	RTTs    []time.Duration `opt:"rtts"`
	Words   []string        `opt:"words"`
	Inner   *sample         `opt:"inner"`
	Many    []sample        `opt:"many"`
	Part    Part            `opt:"part"`
	Hidden  int
}

type plain struct{}

func (plain) Name() string { return "plain" }

type fqCodel struct {
	Target time.Duration `opt:"target"`
	Flows  int           `opt:"flows"`
}

func (*fqCodel) Name() string { return "fq_codel" }

func newCodec() *Codec {
	c := new(Codec)
	Offer[Part](c, "queue", "see the list", plain{}, &fqCodel{Flows: 7})
	return c
}

// bare returns s without the positions that reading leaves in it.
func bare(s sample) sample {
	s.Origin = Origin{}
	if s.Inner != nil {
		s.Inner = new(bare(*s.Inner))
	}
	for i := range s.Many {
		s.Many[i] = bare(s.Many[i])
	}
	return s
}

func fromYAML(text string) (s sample, err error) {
	root, err := ReadYAML("s.yaml", text)
	if err == nil {
		err = newCodec().Decode("s.yaml", root, &s)
	}
	return s, err
}

func TestSpecs(t *testing.T) {
	for spec, want := range map[string]sample{
		"vegas,count=16":            {Label: "vegas", shared: shared{Count: 16}},
		" vegas , COUNT = 010 ":     {Label: "vegas", shared: shared{Count: 10}},
		"ecn":                       {ECN: true},
		"x,ecn=no,drop=false":       {Label: "x", Drop: new(false)},
		"tax=0.7%":                  {Tax: 0.007},
		"count=1.5e3":               {shared: shared{Count: 1500}},
		"count=3.0":                 {shared: shared{Count: 3}},
		"tax=-1e-3":                 {Tax: -0.001},
		"color=red":                 {Colour: "red"},
		"Min-Rate=1MB/s,size=2KiB":  {MinRate: 8 * units.Mbps, Size: 2048},
		"buffer=2bdp,addr=10.0.0.1": {Buffer: units.BDP(2), Addr: netip.MustParseAddr("10.0.0.1")},
		"start=0s,limit=0":          {Limit: new(0)},
		"rtts=10ms:1 sec":           {RTTs: []time.Duration{10 * time.Millisecond, time.Second}},
		`label="cut -d, -f1",ecn`:   {Label: "cut -d, -f1", ECN: true},
		`label='it''s, "so"'`:       {Label: `it's, "so"`},
		`label=curl -H "a: b=c" \x`: {Label: `curl -H "a: b=c" \x`},
		`"a=b"`:                     {Label: "a=b"},
		`words="'a:b':c"`:           {Words: []string{"a:b", "c"}},
		"label=null":                {Label: "null"},
		`inner="y,small=3"`:         {Inner: &sample{Label: "y", Small: 3}},
		"part=PLAIN":                {Part: plain{}},
		`part="FQ-CoDel,target=5ms"`: {
			Part: &fqCodel{Target: 5 * time.Millisecond, Flows: 7},
		},
	} {
		var got sample
		require.NoError(t, newCodec().Parse(spec, &got), spec)
		assert.Equal(t, want, bare(got), spec)
	}
}

func TestBadSpecs(t *testing.T) {
	for spec, want := range map[string]string{
		"":                     "no value",
		"x,":                   "nothing on one side of a comma",
		"x,cuont=2":            `no option "cuont"; did you mean "count"?`,
		"x,hidden=2":           `no option "hidden"`,
		"label=a,b":            "needs quotes",
		"x,count":              "count has no value; write count=INTEGER",
		"x,count=":             "count: no value",
		"count=1,Count=2":      "count is given twice",
		"colour=a,color=b":     "colour is given twice",
		"x,label=y":            "label is given twice",
		"count=0":              "count: zero is not a setting",
		"tax=0%":               "tax: zero is not a setting",
		"min_rate=0Mbps":       "zero is not a setting",
		"min_rate=8":           `"8" has no unit`,
		"count=1.000":          "not a whole number",
		"count=15e-1":          "not a whole number",
		"count=1e30":           "too large",
		"tax=0,5%":             `"0,5%" has a comma`,
		"count=1.5":            "not a whole number",
		"small=256":            "too large",
		"small=-1":             "of 0 or more",
		"tax=NaN":              "not a number",
		"tax=1e999":            "too large",
		"ecn=maybe":            "neither true nor false",
		"rtts=1ms::2ms":        "rtts: no value",
		`label="a`:             "never closed",
		`label="a"b`:           "text follows a closing quote",
		"label=\xff":           "not text in UTF-8",
		"part=plian":           `no queue "plian"; did you mean "plain"? (see the list)`,
		`part="plain,ecn"`:     `part: plain: no option "ecn"; it takes none`,
		`part="target=1ms"`:    "the queue has no name",
		`inner="inner=tax=no"`: `inner: inner: tax: "no" is not a number`,
	} {
		assert.ErrorContains(t, newCodec().Parse(spec, new(sample)), want, spec)
	}
}

func TestOptionsDoNotLeakIntoTheOfferedPart(t *testing.T) {
	c := newCodec()
	var first, second Part
	require.NoError(t, c.Parse("fq_codel,flows=2", &first))
	require.NoError(t, c.Parse("fq_codel", &second))
	assert.Equal(t, []Part{&fqCodel{Flows: 2}, &fqCodel{Flows: 7}}, []Part{first, second})
}

func TestYAML(t *testing.T) {
	got, err := fromYAML(`
label: a, b
rtts: [1ms, 2ms]
part: {name: fq_codel, target: 1ms}
inner: &base {count: 2, tax: 1%}
many:
  - x,ecn
  - *base
  - {<<: *base, Count: 3}
`)
	require.NoError(t, err)
	item, _ := got.Origin.Find("many", "1")
	assert.Equal(t, Position{File: "s.yaml", Line: 8}, item)
	at, given := got.Origin.Find("rtts")
	assert.True(t, given)
	assert.Equal(t, 3, at.Line)

	base := sample{shared: shared{Count: 2}, Tax: 0.01}
	assert.Equal(t, sample{
		Label: "a, b", RTTs: []time.Duration{time.Millisecond, 2 * time.Millisecond},
		Part: &fqCodel{Target: time.Millisecond, Flows: 7}, Inner: &base,
		Many: []sample{{Label: "x", ECN: true}, base, {shared: shared{Count: 3}, Tax: 0.01}},
	}, bare(got))
}

func TestBadYAML(t *testing.T) {
	for text, want := range map[string]string{
		"# nothing":                                "s.yaml is empty",
		"\n- a":                                    "s.yaml:2: the file is not a mapping",
		"ecn: true\n---\necn: false":               "s.yaml:2: a second document",
		"inner:\n\tecn: true":                      "s.yaml:2: this is not valid YAML",
		"label: a: b":                              "s.yaml:1: this is not valid YAML",
		"ecn: true\nlabel: *a\ncount: 1":           "s.yaml:2: this is not valid YAML: unknown anchor",
		"ecn: true\nlabel: \x01\ncount: 1":         "s.yaml:2: this is not valid YAML: control characters",
		"ecn: true\nwords:\n  - a\n - b\ncount: 1": "s.yaml:4: this is not valid YAML",
		"ecn: true\nlabel: 'a\ncount: 1\n":         "s.yaml:2: this is not valid YAML",
		"ecn: true\ncount:":                        "s.yaml:2: count: no value",
		"count: 1\ncount: 2":                       "s.yaml:2: count is given twice",
		"count: [1]":                               "s.yaml:1: count: a list or a mapping stands where one value belongs",
		"inner: [x]":                               "a list stands where one spec or mapping belongs",
		"many:\n- x\n- y,count=z":                  `s.yaml:3: many: count: "z" is not a whole number`,
		"many: [x,count=2]":                        "put the whole spec in quotes",
		"label: !secret x":                         "the tag !secret has no meaning",
		"[a]: b":                                   "a key must be a word",
		"```yaml\necn: true":                       "s.yaml:1: this is not valid YAML: line 1 is a Markdown fence",
		"~~~yaml\necn: true\n~~~":                  "line 1 is a Markdown fence",
		"ecn: true\n```":                           "line 2 is a Markdown fence",
		"count:1\necn: true":                       "s.yaml:1: this is not valid YAML: line 1 has no space after its colon",
		"ecn: true\ncount = 1\n":                   "line 2 has no plain colon",
		"$ cat s.yaml\necn: true":                  "line 1 is not of the form",
		"words:\n\t- a":                            "line 2 is indented with a tab",
		"words:\n  * a":                            "line 2 starts with a bullet",
		"# a\u00a0note\nlabel: @a":                 "s.yaml:2: this is not valid YAML: found character that cannot start any token; quote a value",
		"ecn: true\ncount:\u00a01\ntax: 1":         "line 2 has a no-break space",
		"<<: 3":                                    "merges mappings",
		"inner: &a {inner: *a}":                    "nested more than 32 deep",
		"inner: &a {<<: *a}":                       "nested more than 32 deep",
		strings.Repeat("{inner: ", 40):             "not valid YAML",
	} {
		_, err := fromYAML(text)
		assert.ErrorContains(t, err, want, text)
	}
}

func TestAliasBombsAreRefused(t *testing.T) {
	for _, key := range []string{"many", "<<"} {
		text := "many:\n- &a0 {label: " + strings.Repeat("x", 1000) + "}\n"
		for i := range 12 {
			text += fmt.Sprintf("- &a%d {%s: [%s]}\n", i+1, key, strings.Repeat(fmt.Sprintf("*a%d,", i), 10))
		}
		_, err := fromYAML(text)
		assert.ErrorContains(t, err, "with its aliases expanded", key)
	}
}

func TestSetReplacesOneField(t *testing.T) {
	s, err := fromYAML("count: 2\nmany: [a, b, c]")
	require.NoError(t, err)
	c := newCodec()
	require.NoError(t, c.Set(&s, "many", []string{"x,ecn", "y"}))
	item, _ := s.Origin.Find("many", "1")
	assert.Equal(t, Position{Flag: "--many"}, item)
	assert.Equal(t, sample{shared: shared{Count: 2}, Many: []sample{{Label: "x", ECN: true}, {Label: "y"}}}, bare(s))
	assert.EqualError(t, c.Set(&s, "count", []string{"1", "2"}), "--count: given 2 times; give it once")
	assert.EqualError(t, c.Set(&s, "count", []string{"x"}), `--count: "x" is not a whole number, in digits alone`)
}

func TestDescribeAndUnwritten(t *testing.T) {
	assert.Equal(t, []Option{{"target", "TIME", ""}, {"flows", "INTEGER", ""}}, Describe(&fqCodel{}))
	assert.Contains(t, Describe(sample{}), Option{"count", "INTEGER", "how many"})
	assert.Contains(t, Describe(sample{}), Option{"rtts", "TIME:...", ""})
	assert.Empty(t, Unwritten(sample{Label: "x"}))
	assert.Equal(t, []string{"Hidden"}, Unwritten(sample{Hidden: 1}))
}

func drawSample(t *rapid.T, depth int) sample {
	text := rapid.OneOf(rapid.StringOfN(rapid.RuneFrom([]rune("a1 ,:='\"\\#~{[*&\n\té")), 1, 8, -1), rapid.SampledFrom([]string{"null", "ecn", "<<", "1"}))
	times := rapid.Map(rapid.Int64Range(0, 1e15), func(n int64) time.Duration { return time.Duration(n) })
	s := sample{
		Label: text.Draw(t, "label"), shared: shared{Count: rapid.Int().Draw(t, "count")},
		ECN: rapid.Bool().Draw(t, "ecn"), Tax: rapid.Float64().Draw(t, "tax"), Start: times.Draw(t, "start"),
		MinRate: units.Rate(rapid.Float64Range(1, 1e14).Draw(t, "rate")), Size: units.Size(rapid.Int64Range(0, 1e15).Draw(t, "size")),
		Buffer: units.Drain(1 + times.Draw(t, "buffer")), Limit: rapid.Ptr(rapid.IntRange(0, 1), true).Draw(t, "limit"),
		RTTs: rapid.SliceOfN(times, 1, 3).Draw(t, "rtts"), Words: rapid.SliceOfN(text, 1, 3).Draw(t, "words"),
		Part: rapid.SampledFrom([]Part{nil, plain{}, &fqCodel{Target: 1, Flows: 2}}).Draw(t, "part"),
	}
	if depth > 0 {
		s.Inner, s.Many = new(drawSample(t, depth-1)), []sample{drawSample(t, 0)}
	}
	return s
}

func TestWhatIsWrittenReadsBackExactly(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := drawSample(t, rapid.IntRange(0, 2).Draw(t, "depth"))

		spec, err := Format(want)
		require.NoError(t, err)
		var got sample
		require.NoError(t, newCodec().Parse(spec, &got), spec)
		require.Equal(t, want, bare(got), spec)

		node, err := Encode(want)
		require.NoError(t, err)
		text, err := yaml.Marshal(node)
		require.NoError(t, err)
		got, err = fromYAML(string(text))
		require.NoError(t, err, string(text))
		require.Equal(t, want, bare(got), string(text))
	})
}

func TestWhatLooksEmptyIs(t *testing.T) {
	got, err := fromYAML("---\nlabel: a\t\n\t\ncount: 2\n---\n")
	require.NoError(t, err)
	assert.Equal(t, sample{Label: "a", shared: shared{Count: 2}}, bare(got))
}

func TestTooManyValuesAreRefusedUnparsed(t *testing.T) {
	_, err := fromYAML("words: [" + strings.Repeat("a,", 2_000_000)) // which would be a syntax error
	assert.ErrorContains(t, err, "s.yaml is over the limit of about a million values")
}

func FuzzSpec(f *testing.F) {
	for _, seed := range []string{"x,count=2,ecn", `label='a,''b',tax=1%`, `inner="rtts=1ms:2ms,part=plain"`, "words=a:'b:c',min_rate=3.3M"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, spec string) {
		var first, second sample
		if newCodec().Parse(spec, &first) != nil {
			return
		}
		written, err := Format(first)
		require.NoError(t, err)
		if written == "" {
			return
		}
		require.NoError(t, newCodec().Parse(written, &second), written)
		again, err := Format(second)
		require.NoError(t, err)
		require.Equal(t, written, again)
	})
}

func FuzzYAML(f *testing.F) {
	for _, seed := range []string{"label: a\nrtts: [1ms]", "inner: &a {count: 2}\nmany: [*a, {<<: [*a]}]", "part: {name: plain}"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if _, err := fromYAML(text); err != nil {
			require.True(t, strings.HasPrefix(err.Error(), "s.yaml"), "the error names no file: %v", err)
			if strings.Contains(err.Error(), "not valid YAML") {
				require.Regexp(t, `^s\.yaml:\d+: `, err.Error())
			}
		}
	})
}
