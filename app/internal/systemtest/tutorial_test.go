package systemtest

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	. "sentistream/internal/testkit"
)

var update = flag.Bool("update", false, "write the commands' output into docs/tutorial.md")

var (
	// A step is a command in a console block, and the lines under it.
	step = regexp.MustCompile("(?m)^\\$ (.*)\n((?:(?:[^$`\n].*)?\n)*)")
	// These differ from run to run.
	timings = regexp.MustCompile(`in [\d.]+ s|[\d,]+ a second|\d{4}-\d\d-\d\d \d\d:\d\d:\d\d`)
	figures = regexp.MustCompile(`\S*\d\S*`)
)

// A reader follows the tutorial in a folder of their own.
type reader struct {
	t       *testing.T
	dir     string
	ports   *strings.Replacer
	exports string
	jobs    []*Process
}

// TestTheTutorial runs each command of docs/tutorial.md, and compares what it prints with the page.
func TestTheTutorial(t *testing.T) {
	t.Parallel()
	const path = "../../../docs/tutorial.md"
	port := func() string { return strings.TrimPrefix(FreeAddr(), "127.0.0.1:") }
	r := &reader{t: t, dir: t.TempDir(), ports: strings.NewReplacer("8080", port(), "8123", port(), "9092", port())}
	Check(os.WriteFile(filepath.Join(r.dir, "shop.csv"), Must(os.ReadFile("../../../docs/tutorial.csv")), 0o600))
	steps := 0
	page := step.ReplaceAllStringFunc(string(Must(os.ReadFile(path))), func(text string) string {
		steps++
		parts := step.FindStringSubmatch(text)
		command, want := parts[1], parts[2]
		varying := timings
		if strings.Contains(command, "numbers will differ") {
			varying = figures
		}
		got := r.run(command)
		if !*update && varying.ReplaceAllString(got, "N") != varying.ReplaceAllString(want, "N") {
			t.Errorf("$ %s\nprinted:\n%s\nand the page has:\n%s", command, got, want)
		}
		return "$ " + command + "\n" + got
	})
	if steps < 10 {
		t.Fatalf("found only %d steps", steps)
	}
	if *update {
		Check(os.WriteFile(path, []byte(page), 0o644))
	}
}

func (r *reader) start(command string) *Process {
	env := []string{"PATH=" + filepath.Dir(sentistream) + ":" + os.Getenv("PATH"), "SENTISTREAM_LISTEN=0"}
	return Start(r.t, env, "sh", "-c", fmt.Sprintf("cd '%s'; %s%s", r.dir, r.exports, r.ports.Replace(command)))
}

// run does with a command what the page tells its reader to, and returns what is printed.
func (r *reader) run(command string) string {
	switch {
	case strings.HasPrefix(command, "export "):
		r.exports += command + "; "
	case strings.HasPrefix(command, "kill "):
		for _, job := range slices.Backward(r.jobs) {
			job.Interrupt()
		}
		r.jobs = nil
	case strings.HasSuffix(command, "&"):
		job := r.start("exec " + strings.TrimSuffix(command, "&"))
		r.jobs = append(r.jobs, job)
		r.awaitReady(job)
	case strings.Contains(command, "press Ctrl-C"):
		stored := func() string { return r.start(`sentistream query "SELECT count() FROM reviews"`).Succeed() }
		before, run := stored(), r.start("exec "+command)
		Eventually(r.t, "more reviews are stored", func() bool { return stored() != before })
		run.Signal(syscall.SIGINT)
		run.Wait()
		log := run.Stderr()
		if strings.Contains(log, "under other ids") {
			r.t.Errorf("--total is taken for a misread file:\n%s", log)
		}
		return log[strings.LastIndex(log, "sentistream: "):]
	case strings.Contains(command, "insights live"):
		Eventually(r.t, "two scorers have caught up", func() bool {
			live := r.start("sentistream insights live").Succeed()
			return strings.Contains(live, " 0 to score, 0 to store") && strings.Count(live, "\nscorer ") == 2 && !strings.Contains(live, "[]")
		})
		fallthrough
	default:
		return r.start(command).Succeed()
	}
	return ""
}

var listeningAt = regexp.MustCompile(`listening.*http://(\S+)`)

// awaitReady gives a background job the moment that a person would.
func (r *reader) awaitReady(job *Process) {
	Eventually(r.t, "a background job is ready", func() bool {
		if at := listeningAt.FindStringSubmatch(job.Stderr()); at != nil {
			return strings.HasPrefix(get(at[1], "/readyz"), "200")
		}
		addresses, _ := os.Stat(filepath.Join(r.dir, "addresses.txt"))
		return len(r.jobs) == 1 && addresses != nil && addresses.Size() > 0
	})
}
