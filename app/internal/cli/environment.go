package cli

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// These flags belong to one query or one result. Set for all commands at once, they would silently narrow an
// export, or have one command's file replace another's.
var (
	ofOneResult = strings.Fields("help out chart format text product from to recent-from by sort search term label " +
		"rating level status stage id offset min-price max-price " +
		"user review users-from reviews-from yes language aspect activity where snapshot " +
		"undated group problem complaint alert kind")
	// In run and score these two flags choose which reviews are read and scored, and their variables mean only that. So
	// commands that list stored rows ignore the variables.
	ofOneList = []string{"limit", "verified-only"}
)

func variableOf(flag string) string {
	return "SENTISTREAM_" + strings.ToUpper(strings.ReplaceAll(flag, "-", "_"))
}

func readEnvironment(cmd *cobra.Command) (err error) {
	lists := cmd.HasParent() && slices.Contains([]string{"insights", "rejects"}, cmd.Parent().Name()) ||
		slices.Contains([]string{"trends", "export", "rescore"}, cmd.Name())
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		if f.Changed || slices.Contains(ofOneResult, f.Name) || lists && slices.Contains(ofOneList, f.Name) {
			return
		}
		if value := os.Getenv(variableOf(f.Name)); value != "" && cmd.Flags().Set(f.Name, value) != nil {
			err = fmt.Errorf("%s does not hold a value for --%s, which takes a %s", variableOf(f.Name), f.Name, f.Value.Type())
		}
	})
	return err
}
