// Command summary reads the output of `go test -json`. It prints each package's result and the failed tests'
// logs, and ends with the tests that were skipped, and why:
//
//	go test -json ./... | go run ./internal/testkit/summary [-may-skip FILE]
//
// It exits with 1 if a test failed. With -may-skip it does so too if a test that FILE does not name was skipped.
package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"log"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
)

func main() {
	maySkip := flag.String("may-skip", "", "a file with a regular expression for each test that may be skipped")
	flag.Parse()
	s := summarise(os.Stdin, os.Stdout)
	if *maySkip != "" {
		list, err := os.ReadFile(*maySkip)
		if err != nil {
			log.Fatal(err)
		}
		s.refuseSkips(os.Stdout, string(list))
	}
	if s.failed || s.passed == 0 {
		os.Exit(1)
	}
}

// An event is one line of `go test -json`.
type event struct {
	Action, Package, Test, Output string
	Elapsed                       float64
}

type summary struct {
	passed  int
	failed  bool
	skipped map[string][]string // tests, by reason
}

var logPrefix = regexp.MustCompile(`^\s*\S+\.go:\d+: `)

func summarise(in io.Reader, out io.Writer) summary {
	s := summary{skipped: map[string][]string{}}
	logs := map[[2]string][]string{} // by package and test, until the test ends
	for events := json.NewDecoder(in); events.More(); {
		var e event
		if err := events.Decode(&e); err != nil {
			fmt.Fprintln(out, "cannot read the output of go test:", err)
			s.failed = true
			break
		}
		key := [2]string{e.Package, e.Test}
		switch e.Action {
		case "build-output":
			fmt.Fprint(out, e.Output)
		case "output":
			if !strings.HasPrefix(e.Output, "=== ") {
				logs[key] = append(logs[key], e.Output)
			}
		case "pass", "skip", "fail":
			s.record(out, e, logs[key])
			delete(logs, key)
		}
	}
	for _, unfinished := range logs { // the tests that a panic or a timeout cut short
		fmt.Fprint(out, strings.Join(unfinished, ""))
	}
	fmt.Fprintf(out, "\n%d tests passed.\n", s.passed)
	for _, reason := range slices.Sorted(maps.Keys(s.skipped)) {
		fmt.Fprintf(out, "Skipped, as %s:\n    %s\n", reason, strings.Join(s.skipped[reason], "\n    "))
	}
	return s
}

// record takes the end of a test, or of a package.
func (s *summary) record(out io.Writer, e event, logged []string) {
	switch {
	case e.Action == "fail":
		s.failed = true
		fmt.Fprint(out, strings.Join(logged, ""))
	case e.Test == "" && e.Action == "pass":
		fmt.Fprintf(out, "ok  %-52s %5.1f s\n", e.Package, e.Elapsed)
	case e.Action == "pass":
		s.passed++
	case e.Test != "":
		reason := "it gave no reason"
		for _, line := range logged {
			if logPrefix.MatchString(line) {
				reason = strings.TrimSpace(logPrefix.ReplaceAllString(line, ""))
			}
		}
		s.skipped[reason] = append(s.skipped[reason], e.Test)
	}
}

// refuseSkips fails the summary for each skipped test that no line of the list matches. A # starts a comment.
func (s *summary) refuseSkips(out io.Writer, list string) {
	var allowed []*regexp.Regexp
	for line := range strings.Lines(list) {
		pattern, _, _ := strings.Cut(line, "#")
		if pattern = strings.TrimSpace(pattern); pattern != "" {
			allowed = append(allowed, regexp.MustCompile("^(?:"+pattern+")$"))
		}
	}
	for _, tests := range s.skipped {
		for _, test := range tests {
			if !slices.ContainsFunc(allowed, func(pattern *regexp.Regexp) bool { return pattern.MatchString(test) }) {
				fmt.Fprintf(out, "FAIL: %s was skipped, and is not on the list of tests that may be.\n", test)
				s.failed = true
			}
		}
	}
}
