package systemtest

import (
	"os/exec"
	"strings"
	"testing"

	. "sentistream/internal/testkit"
)

// Some output, ours and the engine's, appears only on a terminal. script(1) provides one.
func TestOnATerminal(t *testing.T) {
	if _, err := exec.LookPath("script"); err != nil {
		t.Skip("script is not installed")
	}
	u := newUser(t)
	shown := func(args string) string {
		env := []string{"TERM=xterm", "SENTISTREAM_DATA_DIR=" + u.dir, "SENTISTREAM_MODEL=linear"}
		return Start(t, env, "script", "--quiet", "--return", "--command", sentistream+" "+args, "/dev/null").Succeed()
	}
	run := shown("run --sample --rate 200")
	if containsAll(t, run, "of 420 reviews", "420 stored"); strings.Contains(run, "Fatal") {
		t.Errorf("the engine's log shows:\n%s", run)
	}
	file := WriteFile(t, "escapes.jsonl", `{"text": "red \u001b[31m \u009b31m"}`)
	for _, args := range []string{"classify " + file, "classify --format csv " + file, "classify --json " + file, `query --format Raw "SELECT 'red \x1b[31m'"`} {
		if got := shown(args); !strings.Contains(got, `red \u001b[31m`) || strings.Contains(got, "\x1b[31m") || strings.Contains(got, "\u009b") {
			t.Errorf("%s showed %q", args, got)
		}
	}
}
