package cli

import (
	"cmp"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/mattn/go-shellwords"
	"github.com/spf13/cobra"

	. "sentistream/internal/testkit"
)

var update = flag.Bool("update", false, "rewrite docs/cli.md, and add to the released names")

func TestTheReferenceIsCurrent(t *testing.T) {
	const path = "../../../docs/cli.md"
	root := (&app{stdout: io.Discard, stderr: io.Discard}).rootCommand()
	var page strings.Builder
	fmt.Fprintf(&page, "# Commands\n\n<!-- Made by: go test ./app/internal/cli -update -->\n\n%s\n\n", root.Long)
	fmt.Fprintf(&page, "Results go to standard output, and progress and logs to standard error. The exit code is 0 when done,\n1 after a failure and 2 for wrong usage. Every command takes:\n\n```\n%s```\n", root.PersistentFlags().FlagUsages())
	var describe func(*cobra.Command)
	describe = func(cmd *cobra.Command) {
		for _, child := range cmd.Commands() {
			if child.Name() == "completion" { // cobra's own; docs/install.md has it
				continue
			}
			if describe(child); !child.HasSubCommands() {
				text := strings.TrimRight(child.Example+"\n\n"+child.LocalFlags().FlagUsages(), "\n")
				fmt.Fprintf(&page, "\n## `%s`\n\n%s\n\n```\n%s\n```\n", strings.TrimPrefix(cmd.CommandPath()+" "+child.Use, "sentistream "), cmp.Or(child.Long, child.Short+"."), text)
			}
		}
	}
	describe(root)
	if *update {
		Check(os.WriteFile(path, []byte(page.String()), 0o644))
	}
	if string(Must(os.ReadFile(path))) != page.String() {
		t.Error("docs/cli.md is out of date; run: go test ./app/internal/cli -update")
	}
}

func TestExamplesParse(t *testing.T) {
	example := regexp.MustCompile(`(?m)^ *(?:bin/)?sentistream ([a-z].*?)(?: +[#&|>].*)?$`)
	found := 0
	for _, page := range append(Must(filepath.Glob("../../../docs/*.md")), "../../../README.md", "../../../CONTRIBUTING.md") {
		blocks := strings.Split(strings.ReplaceAll(string(Must(os.ReadFile(page))), "\\\n", " "), "```")
		for i := 1; i < len(blocks); i += 2 {
			for _, m := range example.FindAllStringSubmatch(blocks[i], -1) {
				found++
				if _, err := parse(Must(shellwords.Parse(m[1]))); err != nil {
					t.Errorf("%s: %s: %v", page, m[1], err)
				}
			}
		}
	}
	if found == 0 {
		t.Error("found no examples")
	}
}
