// Package pagetest loads a report in a real browser, and says what is wrong with it.
package pagetest

import (
	_ "embed"
	"encoding/json"
	"net/url"
	"os"
	"path/filepath"
	"slices"

	"github.com/fairbed/fairbed/internal/draw/page"
)

//go:embed plots.js
var plotsScript string

// An Inspection is what the browser made of a report.
type Inspection struct {
	// Faults are errors, requests for anything but the page, and plots that are not drawn.
	Faults []string
	// Plots names them all, and Empty names the plots that show no data.
	Plots, Empty []string
}

// Inspect loads the report in dir.
func (b *Browser) Inspect(dir string) (found Inspection) {
	b.tb.Helper()
	path, err := filepath.Abs(filepath.Join(dir, page.File))
	if err != nil {
		b.tb.Fatal(err)
	}
	address := (&url.URL{Scheme: "file", Path: filepath.ToSlash(path)}).String()
	session := b.load(address)
	var plots []struct {
		Name        string
		Drawn, Data bool
	}
	reply := b.call(session, "Runtime.evaluate", fields{Expression: plotsScript})
	if err := json.Unmarshal([]byte(reply.Result.Value), &plots); err != nil {
		b.tb.Fatalf("looking at the plots: %v %s", err, reply.Exception.Text)
	}
	found.Faults = b.faultsOf(session, address)
	for _, p := range plots {
		found.Plots = append(found.Plots, p.Name)
		if !p.Drawn {
			found.Faults = append(found.Faults, "not drawn: "+p.Name)
		} else if !p.Data {
			found.Empty = append(found.Empty, p.Name)
		}
		for _, file := range []string{p.Name + ".svg", p.Name + ".pdf"} {
			if info, err := os.Stat(filepath.Join(dir, "plots", file)); err != nil || info.Size() == 0 {
				found.Faults = append(found.Faults, "no file: "+file)
			}
		}
	}
	if len(plots) == 0 {
		found.Faults = append(found.Faults, "no plots")
	}
	return found
}

// load opens a page in a tab of its own.
func (b *Browser) load(address string) (session string) {
	b.tb.Helper()
	tab := b.call("", "Target.createTarget", fields{URL: "about:blank"}).Target
	session = b.call("", "Target.attachToTarget", fields{Target: tab, Flatten: true}).Session
	for _, domain := range []string{"Page", "Log", "Network", "Runtime"} {
		b.call(session, domain+".enable", fields{})
	}
	b.events = nil
	if failure := b.call(session, "Page.navigate", fields{URL: address}).ErrorText; failure != "" {
		b.tb.Fatalf("loading %s: %s", address, failure)
	}
	// The blank page's load event may still come, so the page itself is asked.
	const loaded = `location.protocol == "file:" ? document.readyState : ""`
	isLoad := func(m message) bool { return m.Method == "Page.loadEventFired" && m.Session == session }
	for b.call(session, "Runtime.evaluate", fields{Expression: loaded}).Result.Value != "complete" {
		for !slices.ContainsFunc(b.events, isLoad) {
			b.next()
		}
		b.events = slices.DeleteFunc(b.events, isLoad)
	}
	return session
}

func (b *Browser) faultsOf(session, address string) (faults []string) {
	for _, e := range b.events {
		switch {
		case e.Session != session:
		case e.Method == "Network.requestWillBeSent" && e.Params.Request.URL != address:
			faults = append(faults, "request: "+e.Params.Request.URL)
		case e.Method == "Log.entryAdded" && e.Params.Entry.Level == "error":
			faults = append(faults, "error: "+e.Params.Entry.Text)
		case e.Method == "Runtime.exceptionThrown":
			faults = append(faults, "error: "+e.Params.Exception.Text)
		}
	}
	return faults
}
