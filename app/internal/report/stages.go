package report

import (
	"fmt"
	"io"

	"github.com/dustin/go-humanize"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/insights/alerts"
	"sentistream/app/internal/monitor"
	"sentistream/app/internal/output"
	"sentistream/app/internal/pipeline"
	"sentistream/producers"
	"sentistream/scorer"
	"sentistream/sinks"
)

// A RunResult is what the run command shows when the input has been stored.
type RunResult struct {
	pipeline.Summary
	Trend  insights.Trend
	Firing []alerts.Alert
	// DataDir is the embedded database's folder, or "" for a real server.
	DataDir string
	// Serving says that the dashboard stays up.
	Serving bool
	// Updates says that newer versions could replace stored reviews.
	Updates bool
}

// Hints say what the user may want to do about the counts.
func (r RunResult) Hints() (hints []string) {
	n := humanize.Comma
	switch {
	case r.Read > 0 && r.Rejected == r.Read:
		hints = append(hints, "Nothing was stored, as every row was rejected. The warning above gives the first row's cause.")
	case r.Read > 0 && r.Filtered > 0 && r.Erased == 0 && r.Rejected+r.Filtered == r.Read:
		hints = append(hints, "Nothing was stored, as --min-words or --verified-only left out every review.")
	case r.Differing > 0 && r.Updates:
		hints = append(hints, n(r.Differing)+" of the duplicates differ from the stored reviews, but are not newer.")
	case r.Differing > 0:
		hints = append(hints, n(r.Differing)+" of the duplicates differ from the stored reviews, which were kept. "+
			"To replace those with newer versions, add --update.")
	case r.Duplicates > 0 && r.Stored == 0 && !r.Updates:
		hints = append(hints,
			"These reviews were stored already, and are never counted twice. To score them again: sentistream rescore")
	}
	if r.NotDeletedBecause != "" {
		hints = append(hints, fmt.Sprintf("The input lacks %s stored reviews of its source. None was deleted, as %s.",
			n(r.Lacking), r.NotDeletedBecause))
	}
	if r.WithoutWords > 0 {
		hints = append(hints,
			fmt.Sprintf("Reviews with stars and no words: %s. They count only in the stars.", n(r.WithoutWords)))
	}
	if r.Erased > 0 {
		hints = append(hints,
			fmt.Sprintf("%s of the filtered rows have been erased with `sentistream forget`.", humanize.Comma(r.Erased)))
	}
	if r.UnsupportedLanguage > 0 {
		hints = append(hints, unsupportedHint(r.UnsupportedLanguage))
	}
	hints = r.appendMissing(hints, r.WithoutTime, "time", "time")
	hints = r.appendMissing(hints, r.WithoutProduct, "product", "product")
	hints = r.appendMissing(hints, r.WithoutRating, "stars", "rating")
	if r.Rejected+r.ProductsRejected > 0 {
		hints = append(hints, "To see why rows were rejected: sentistream rejects list")
	}
	return hints
}

func unsupportedHint(reviews int64) string {
	return fmt.Sprintf("Reviews in a language that no model knows: %s. They count only in the stars. "+
		"See --language-model and --other-languages.", humanize.Comma(reviews))
}

// appendMissing adds a hint if some reviews lack a field. If all of them do, a column may have been overlooked.
func (r RunResult) appendMissing(hints []string, count int64, field, role string) []string {
	switch {
	case count == 0:
		return hints
	case count < r.Read-r.Rejected:
		return append(hints, fmt.Sprintf("Reviews with no %s: %s.", field, humanize.Comma(count)))
	}
	return append(hints,
		fmt.Sprintf("The reviews have no %s. If the input has such a column, name it with --column %s=NAME.", field, role))
}

// Run prints the counts, the trend and the firing alerts.
func Run(w io.Writer, r RunResult) {
	n := humanize.Comma
	printProductCounts(w, r.ProductCounts)
	changes := ""
	if r.Updates || r.Updated+r.Deleted > 0 {
		changes = fmt.Sprintf("%s updated, %s deleted, ", n(r.Updated), n(r.Deleted))
	}
	fmt.Fprintf(w, "Read %s in %.1f s: %s stored (%s a second), %s%s duplicates, %s filtered, %s rejected.\n", n(r.Read),
		r.Seconds, n(r.Stored), rounded(r.ReviewsPerSecond), changes, n(r.Duplicates), n(r.Filtered), n(r.Rejected))
	for _, hint := range r.Hints() {
		fmt.Fprintln(w, hint)
	}
	fmt.Fprintln(w)
	Trend(w, r.Trend, r.DataDir)
	for _, alert := range r.Firing {
		fmt.Fprintln(w)
		printAlert(w, alert)
	}
	if len(r.Trend.Windows) > 0 && !r.Serving {
		fmt.Fprintln(w, "\nFor the dashboard: sentistream serve")
	}
}

// A ReplayResult is what the replay command shows at its end.
type ReplayResult struct {
	producers.Counts
	producers.ProductCounts
	Seconds          float64 `json:"seconds"`
	ReviewsPerSecond float64 `json:"reviews_per_second"`
}

// Replay prints a replay's counts.
func Replay(w io.Writer, r ReplayResult) {
	n := humanize.Comma
	printProductCounts(w, r.ProductCounts)
	fmt.Fprintf(w, "Read %s in %.1f s: %s published (%s a second), %s rejected.\n",
		n(r.Read), r.Seconds, n(r.Published), rounded(r.ReviewsPerSecond), n(r.Rejected))
}

func printProductCounts(w io.Writer, c producers.ProductCounts) {
	if c != (producers.ProductCounts{}) {
		fmt.Fprintf(w, "Catalogue: %s products, %s rejected.\n",
			humanize.Comma(c.Products), humanize.Comma(c.ProductsRejected))
	}
}

// Scorer prints a scorer's counts.
func Scorer(w io.Writer, c scorer.Counts) {
	fmt.Fprintf(w, "%d scored, %d filtered, %d rejected.\n", c.Scored, c.Filtered, c.Rejected)
	if c.UnsupportedLanguage > 0 {
		fmt.Fprintln(w, unsupportedHint(c.UnsupportedLanguage))
	}
}

// Sink prints a sink's counts.
func Sink(w io.Writer, c sinks.Counts) {
	fmt.Fprintf(w, "%d stored, %d updated, %d deleted, %d rescored, %d duplicates, %d rejected, %d erased.\n",
		c.Stored, c.Updated, c.Deleted, c.Rescored, c.Duplicates, c.Rejected, c.Erased)
}

// Rescored prints what a rescoring did.
func Rescored(w io.Writer, r pipeline.Rescored) {
	fmt.Fprintf(w, "Rescored %s reviews in %.1f s.\n", humanize.Comma(r.Chosen-r.Left), r.Seconds)
	if r.Left > 0 {
		fmt.Fprintf(w, "%s keep their old verdict. See `sentistream rejects list`, and upgrade any older scorer or sink.\n",
			humanize.Comma(r.Left))
	}
}

// Checks prints a line for each health check.
func Checks(w io.Writer, checks monitor.Checks) {
	for _, check := range checks.Checks {
		verdict := "ok"
		if !check.OK {
			verdict = "FAIL"
		}
		fmt.Fprintf(w, "%-4s  %-12s  %s\n", verdict, check.Name, output.Line(check.Detail))
		if check.Warning != "" {
			fmt.Fprintf(w, "%-4s  %-12s  %s\n", "warn", check.Name, output.Line(check.Warning))
		}
	}
}

// LocalAddresses say how other clients reach the embedded services.
type LocalAddresses struct {
	Brokers      string `json:"brokers,omitempty"`
	ClickHouse   string `json:"clickhouse,omitempty"`
	PasswordFile string `json:"clickhouse_password_file,omitempty"`
	// ReaderPasswordFile is for the user reader.
	ReaderPasswordFile string `json:"clickhouse_reader_password_file,omitempty"`
}

// Addresses prints a line for each service that runs.
func Addresses(w io.Writer, at LocalAddresses) {
	if at.Brokers != "" {
		fmt.Fprintf(w, "Kafka       %s\n", at.Brokers)
	}
	if at.ClickHouse != "" {
		fmt.Fprintf(w, "ClickHouse  %s, with the password in %s\n", at.ClickHouse, at.PasswordFile)
		fmt.Fprintf(w, "            The user reader can only read, with the password in %s\n", at.ReaderPasswordFile)
	}
}
