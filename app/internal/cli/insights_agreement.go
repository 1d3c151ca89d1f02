package cli

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/questions"
)

func (a *app) agreementCommand() *cobra.Command {
	return ask(a, questions.Agreement, printAgreement, &cobra.Command{
		Long:    "The model never sees the stars, so a lasting fall in their agreement is a sign of drift.",
		Example: "  sentistream insights agreement\n  sentistream insights agreement --by month --from 2026-01-01 --json",
	})
}

func printAgreement(w io.Writer, a insights.Agreement) {
	if a.Table == [5][5]uint64{} {
		fmt.Fprintln(w, "No such reviews have stars.")
		return
	}
	fmt.Fprintf(w, "The label agrees with the stars in %s of %d reviews, without those of 3 stars.\n\n", percent(a.Agreeing, a.Compared), a.Compared)
	aligned(w, func(w io.Writer) {
		fmt.Fprintln(w, "stars\t"+levelHeadings)
		for i, row := range a.Table {
			fmt.Fprintf(w, "%d\t%7d\t%7d\t%7d\t%7d\t%7d\n", i+1, row[0], row[1], row[2], row[3], row[4])
		}
		fmt.Fprintf(w, "\n%s\treviews\tagreement\n", a.By)
		for _, window := range a.Windows {
			fmt.Fprintf(w, "%s\t%7d\t%9s\n", a.By.Label(window.Start), window.Compared, percent(window.Agreeing, window.Compared))
		}
	})
	if len(a.Disagreements) > 0 {
		fmt.Fprintln(w, "\nWhere they disagree most:")
		printReviews(w, a.Disagreements)
	}
}
