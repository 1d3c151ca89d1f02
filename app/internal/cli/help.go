package cli

import (
	_ "embed"
	"strings"

	"github.com/spf13/cobra"
)

// helpFile has a section for each command, headed by "# " and its path. The indented lines at its end are the examples.
//
//go:embed help.txt
var helpFile string

// addHelp gives a command, and all below it, their descriptions and examples.
func addHelp(cmd *cobra.Command) {
	if _, section, found := strings.Cut(helpFile, "# "+cmd.CommandPath()+"\n"); found {
		section, _, _ = strings.Cut(section, "\n# ")
		description, examples, _ := strings.Cut(section, "\n  sentistream ")
		cmd.Long = strings.TrimSpace(cmd.Short + ".\n" + description)
		if examples != "" {
			cmd.Example = "  sentistream " + strings.TrimSpace(examples)
		}
	}
	for _, child := range cmd.Commands() {
		addHelp(child)
	}
}
