package cli

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/questions"
	"sentistream/internal/database"
)

func (a *app) profileCommand() *cobra.Command {
	q := new(insights.ProfileQuery)
	cmd := &cobra.Command{
		Use: questions.Profile.Name, Short: questions.Profile.Summary,
		Long:    "The result is stored as the view review_profile.",
		Example: "  sentistream insights profile\n  sentistream insights profile --verified-only --from 2026-01-01 --by month",
	}
	questions.ProfileFlags(cmd.Flags(), q)
	return answer(a, func() error { return q.Validate() }, func(ctx context.Context, db *database.DB) (insights.Profile, error) {
		p, err := insights.DescribeReviews(ctx, db, *q)
		if err == nil {
			warnUnstored(insights.StoreProfile(ctx, db, q.Scope, p))
		}
		return p, err
	}, printProfile, cmd)
}

func printProfile(w io.Writer, p insights.Profile) {
	if p.Reviews == 0 {
		fmt.Fprintln(w, "No such reviews are stored.")
		return
	}
	fmt.Fprintf(w, "%d reviews of %d products, by %d known reviewers.\n", p.Reviews, p.Products, p.Reviewers)
	printBins(w, "missing", p.Missing, p.Reviews)
	for _, d := range p.Distributions {
		var known uint64
		for _, b := range d.Bins {
			known += b.Reviews
		}
		if d.Mean != nil {
			printBins(w, fmt.Sprintf("%s (mean %.2f)", d.Field, *d.Mean), d.Bins, known)
		}
	}
	var volume []insights.Bin
	for _, v := range p.Volume {
		volume = append(volume, insights.Bin{Value: p.By.Label(v.Start), Reviews: v.Reviews})
	}
	printBins(w, "volume by "+string(p.By), volume, p.Reviews)
}

func printBins(w io.Writer, heading string, bins []insights.Bin, total uint64) {
	const barWidth = 30
	fmt.Fprintf(w, "\n%s\n", heading)
	for _, b := range bins {
		bar := strings.Repeat("█", int((barWidth*b.Reviews+total/2)/total))
		fmt.Fprintln(w, strings.TrimRight(fmt.Sprintf("  %-17s %9d %7s  %s", b.Value, b.Reviews, percent(b.Reviews, total), bar), " "))
	}
}
