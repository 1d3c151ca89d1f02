package cli

import (
	"cmp"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/dustin/go-humanize/english"
	"github.com/mattn/go-shellwords"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/insights/params"
	. "sentistream/internal/testkit"
)

var update = flag.Bool("update", false, "rewrite docs/cli.md, and add to the released names")

func TestTheReferenceIsCurrent(t *testing.T) {
	const path = "../../../docs/cli.md"
	root := (&app{stdout: io.Discard, stderr: io.Discard}).rootCommand()
	var page strings.Builder
	fmt.Fprintf(&page, "# Commands\n\n<!-- Made by: go test ./app/internal/cli -update -->\n\n%s\n\n", root.Long)
	fmt.Fprintf(&page, "Results go to standard output, and progress and logs to standard error. The exit code is 0 when done,\n1 after a failure and 2 for wrong usage. Every command takes:\n\n```\n%s```\n", root.PersistentFlags().FlagUsages())
	shared := sharedFlags()
	page.WriteString("\n## Shared flags\n")
	for _, group := range shared {
		fmt.Fprintf(&page, "\n### %s flags\n\n```\n%s```\n", group.title, group.flags.FlagUsages())
	}
	var describe func(*cobra.Command)
	describe = func(cmd *cobra.Command) {
		for _, child := range cmd.Commands() {
			if child.Name() == "completion" { // cobra's own; docs/tutorial.md has it
				continue
			}
			if describe(child); !child.HasSubCommands() {
				own, links := withoutShared(child.LocalFlags(), shared)
				text := strings.TrimRight(child.Example+"\n\n"+own.FlagUsages(), "\n")
				fmt.Fprintf(&page, "\n## `%s`\n\n%s\n\n```\n%s\n```\n", strings.TrimPrefix(cmd.CommandPath()+" "+child.Use, "sentistream "), cmp.Or(child.Long, child.Short+"."), text)
				if len(links) > 0 {
					fmt.Fprintf(&page, "\nIt also takes the %s flags.\n", english.OxfordWordSeries(links, "and"))
				}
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

type sharedGroup struct {
	title string
	flags *pflag.FlagSet
}

func sharedFlags() (groups []sharedGroup) {
	add := func(title string, register func(*pflag.FlagSet)) {
		groups = append(groups, sharedGroup{title, pflag.NewFlagSet(title, pflag.ContinueOnError)})
		register(groups[len(groups)-1].flags)
	}
	add("Input", new(inputFlags).register)
	add("Catalogue", new(productFlags).register)
	add("Model", new(modelFlags).register)
	add("Filter", new(filterFlags).register)
	add("Consumer", new(consumerFlags).register)
	add("Kafka", new(kafkaFlags).register)
	add("ClickHouse", new(clickhouseFlags).register)
	add("Review filter", func(flags *pflag.FlagSet) { params.FilterFlags(flags, new(insights.Filter)) })
	add("Range", func(flags *pflag.FlagSet) { params.RangeFlags(flags, new(insights.Filter)) })
	return groups
}

// withoutShared takes out of a command's flags each group that it has in full, and returns links to those groups.
func withoutShared(all *pflag.FlagSet, shared []sharedGroup) (own *pflag.FlagSet, links []string) {
	taken := map[string]bool{}
	for _, group := range shared {
		hasAll := true
		group.flags.VisitAll(func(f *pflag.Flag) {
			same := all.Lookup(f.Name)
			hasAll = hasAll && same != nil && same.Usage == f.Usage && !taken[f.Name]
		})
		if hasAll {
			group.flags.VisitAll(func(f *pflag.Flag) { taken[f.Name] = true })
			links = append(links, fmt.Sprintf("[%s](#%s-flags)", group.title, strings.ReplaceAll(strings.ToLower(group.title), " ", "-")))
		}
	}
	own = pflag.NewFlagSet("own", pflag.ContinueOnError)
	all.VisitAll(func(f *pflag.Flag) {
		if !taken[f.Name] {
			own.AddFlag(f)
		}
	})
	return own, links
}

func TestExamplesParse(t *testing.T) {
	t.Setenv("SENTISTREAM_INGEST_TOKEN", strings.Repeat("5", 32))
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

func TestLinksLeadSomewhere(t *testing.T) {
	link, heading, punctuation := regexp.MustCompile(`\]\(([^):]+)\)`), regexp.MustCompile(`(?m)^#+ (.*)`), regexp.MustCompile(`[^\w -]`)
	for _, page := range slices.Concat(Must(filepath.Glob("../../../docs/*.md")), Must(filepath.Glob("../../../*.md")), []string{"../../../models/builtin/README.md"}) {
		for _, m := range link.FindAllStringSubmatch(string(Must(os.ReadFile(page))), -1) {
			file, anchor, _ := strings.Cut(m[1], "#")
			target := filepath.Join(filepath.Dir(page), cmp.Or(file, filepath.Base(page)))
			_, err := os.Stat(target)
			isAnchor := func(h []string) bool {
				return strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(h[1]), ""), " ", "-") == anchor
			}
			if err != nil || anchor != "" && !slices.ContainsFunc(heading.FindAllStringSubmatch(string(Must(os.ReadFile(target))), -1), isAnchor) {
				t.Errorf("%s links to %s, which is not there", page, m[1])
			}
		}
	}
}
