package cli

import (
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"sentistream/app/internal/insights/alerts"
	"sentistream/app/internal/output"
	"sentistream/app/internal/questions"
)

func (a *app) alertsCommand() *cobra.Command {
	return ask(a, questions.Alerts, printAlerts, &cobra.Command{
		Long:    "run and sink raise them as they store reviews.",
		Example: "  sentistream insights alerts\n  sentistream insights alerts --status firing --json",
	})
}

func printAlerts(w io.Writer, page alerts.Alerts) {
	if len(page.Alerts) == 0 {
		fmt.Fprintln(w, "No such alerts.")
	}
	for i, alert := range page.Alerts {
		if i > 0 {
			fmt.Fprintln(w)
		}
		printAlert(w, alert)
	}
}

func printAlert(w io.Writer, a alerts.Alert) {
	name, when := output.Line(a.ProductID), "since "+a.StartedAt.Format(time.DateOnly)
	if a.ProductTitle != "" {
		name = fmt.Sprintf("%s (%s)", output.Clip(a.ProductTitle, 50), name)
	}
	if a.Status != alerts.Firing {
		when = a.StartedAt.Format(time.DateOnly) + " to " + a.EndedAt.Format(time.DateOnly)
	}
	fmt.Fprintf(w, "%s  %s, %s\n  %s\n", strings.ToUpper(output.Line(a.Status)), name, when, a.Evidence())
	if len(a.Terms) > 0 {
		fmt.Fprintf(w, "  terms: %s\n", output.Line(strings.Join(a.Terms, ", ")))
	}
	for _, e := range a.Examples {
		fmt.Fprintf(w, "  > %s\n", output.Clip(e.Quote(), 110))
	}
}
