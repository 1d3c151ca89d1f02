package report

import (
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"time"

	"github.com/dustin/go-humanize"

	"sentistream/app/internal/backup"
	"sentistream/app/internal/output"
	"sentistream/app/internal/repair"
)

// BackedUp says what a backup holds.
func BackedUp(w io.Writer, s backup.Summary) {
	fmt.Fprintf(w, "Wrote %s, with %s reviews and all else that was stored by %s.\n",
		s.File, humanize.Comma(s.Reviews), s.StartedAt.Format(time.RFC3339))
}

// Restored says what a database now holds.
func Restored(w io.Writer, s backup.Summary) {
	fmt.Fprintf(w, "Restored %s reviews, and all else that was stored by %s.\n",
		humanize.Comma(s.Reviews), s.StartedAt.Format(time.RFC3339))
	fmt.Fprintln(w, "Run again any `forget`, and then any input, that came after that time.")
	fmt.Fprintln(w, "To carry on with the brokers of the earlier database, start the first sink with --take-over.")
}

const runAnalyses = "Stored analyses are incomplete. Run their `insights` commands again."

// afterLoss says what to do when a table has lost rows, other than reviews, windows and tombstones.
var afterLoss = map[string]string{
	"rejects":           "Rejects are lost. Running their inputs again brings them back.",
	"product_records":   "Products are lost. Load the catalogue again, with --products.",
	"alert_states":      "Alerts were lost, and have been worked out again from the reviews.",
	"alert_deliveries":  "Notes of delivered alerts are lost. The webhook may get the last day's alerts again.",
	"aspect_group_sets": "Your groups of aspects and of problems, and your watch words, may be lost. Set them again.",
	"analysis_runs":     runAnalyses,
	"profile_rows":      runAnalyses,
	"breakdown_rows":    runAnalyses,
	"topic_rows":        runAnalyses,
	"segment_rows":      runAnalyses,
	"graph_rows":        runAnalyses,
}

// Repaired says what a repair did, what is lost, and how to get it back.
func Repaired(w io.Writer, r repair.Result) {
	if !r.Changed() {
		fmt.Fprintln(w, "Nothing needs repair.")
		return
	}
	for _, file := range r.Files {
		fmt.Fprintf(w, "Repaired %s.\n", file)
	}
	for _, part := range r.DroppedParts {
		fmt.Fprintf(w, "Deleted the damaged part %s", output.Line(part.String()))
		if part.Saved > 0 {
			fmt.Fprintf(w, ", after saving %s of its %s rows",
				humanize.Comma(int64(part.Saved)), humanize.Comma(int64(part.Saved+part.Lost)))
		}
		fmt.Fprintln(w, ".")
	}
	if r.RebuiltWindows {
		fmt.Fprintln(w, "Counted the windows again.")
	}
	if len(r.Rewound) > 0 {
		fmt.Fprintf(w, "Rewound %d commits that were past the end of their partitions.\n", len(r.Rewound))
	}
	fmt.Fprintln(w)
	lostReviews(w, r)
	for _, advice := range otherLosses(r) {
		fmt.Fprintln(w, advice)
	}
}

func lostReviews(w io.Writer, r repair.Result) {
	switch {
	case r.LostReviews > 0:
		fmt.Fprintf(w, "%s reviews are lost.\n", humanize.Comma(r.LostReviews))
	case r.OtherInputs:
		fmt.Fprintln(w, "Reviews may be lost.")
	default:
		fmt.Fprintln(w, "No stored review is lost.")
	}
	if len(r.Inputs) > 0 {
		fmt.Fprintln(w, "Run these inputs again, with the flags that they had. Their other reviews count as duplicates.")
	}
	for _, input := range r.Inputs {
		fmt.Fprintf(w, "  %s: %s lost\n", output.Line(input.Source), humanize.Comma(input.Reviews))
	}
	if r.OtherInputs {
		fmt.Fprintln(w, "Not every lost review's input is known. Run all inputs again, or restore a backup.")
	}
}

func otherLosses(r repair.Result) (advice []string) {
	if len(r.Rewound) > 0 {
		advice = append(advice, "Kafka has lost events. Run again the inputs whose reviews were not all stored yet.")
	}
	if r.LostTombstones > 0 || r.LostRowsOf("erasures") {
		advice = append(advice, "Erasures are lost. Run each `forget` again before any input, or erased reviews come back.")
	}
	if r.LostTotals > 0 {
		advice = append(advice, fmt.Sprintf("The windows no longer count %s expired reviews.", humanize.Comma(r.LostTotals)))
	}
	if slices.ContainsFunc(r.Files, func(file string) bool {
		return filepath.Base(file) == "reviews.sql" || filepath.Base(file) == "rejects.sql"
	}) {
		advice = append(advice, "If you had set --retention, give it to the next run or sink again.")
	}
	for _, part := range r.DroppedParts {
		if text := afterLoss[part.Table]; text != "" && r.LostRowsOf(part.Table) && !slices.Contains(advice, text) {
			advice = append(advice, text)
		}
	}
	return advice
}
