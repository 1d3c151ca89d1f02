package report

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/dustin/go-humanize"

	"sentistream/app/internal/evaluation"
	"sentistream/app/internal/output"
	"sentistream/models"
	"sentistream/models/dataset"
	"sentistream/schema"
)

// Evaluation prints a column for each model.
func Evaluation(w io.Writer, r evaluation.Report) {
	fmt.Fprintf(w, "%s reviews, and %s left out. 95%% intervals are in brackets.\n\n",
		humanize.Comma(int64(r.Reviews)), humanize.Comma(int64(r.LeftOut)))
	table := tabwriter.NewWriter(w, 0, 0, 3, ' ', 0)
	row := func(name string, cell func(evaluation.Result) string) {
		for _, m := range r.Models {
			name += "\t" + cell(m)
		}
		fmt.Fprintln(table, name)
	}
	estimates := func(name, format string, factor float64, pick func(evaluation.Result) evaluation.Estimate) {
		row(name, func(m evaluation.Result) string {
			e := pick(m)
			return fmt.Sprintf(format+" ["+format+", "+format+"]", factor*e.Value, factor*e.Low, factor*e.High)
		})
	}
	row("", func(m evaluation.Result) string { return output.Line(m.Model) })
	estimates("accuracy, %", "%.2f", 100, func(m evaluation.Result) evaluation.Estimate { return m.Accuracy })
	estimates("macro-F1", "%.3f", 1, func(m evaluation.Result) evaluation.Estimate { return m.MacroF1 })
	estimates("negatives missed, %",
		"%.1f", 100, func(m evaluation.Result) evaluation.Estimate { return m.MissedComplaints })
	estimates("calibration error", "%.3f", 1, func(m evaluation.Result) evaluation.Estimate { return m.CalibrationError })
	estimates("reviews a second", "%.1f", 1, func(m evaluation.Result) evaluation.Estimate { return m.ReviewsPerSecond })
	row("agrees with the first, %", func(m evaluation.Result) string { return fmt.Sprintf("%.2f", 100*m.Agreement) })
	for _, label := range slices.Sorted(maps.Keys(r.Models[0].Classes)) {
		estimates(label+": precision, %", "%.1f",
			100, func(m evaluation.Result) evaluation.Estimate { return m.Classes[label].Precision })
		estimates(label+": recall, %", "%.1f",
			100, func(m evaluation.Result) evaluation.Estimate { return m.Classes[label].Recall })
		row(label+": called neg / neu / pos", func(m evaluation.Result) string {
			called := m.Confusion[label]
			return fmt.Sprintf("%d / %d / %d", called[schema.Negative], called[schema.Neutral], called[schema.Positive])
		})
	}
	_ = table.Flush() // w keeps the error
}

// Series prints the means over the rounds, and the t-tests.
func Series(w io.Writer, s evaluation.Summary) {
	fmt.Fprintf(w, "Mean ± standard deviation over %d rounds.\n\n", s.Rounds)
	aligned(w, func(w io.Writer) {
		fmt.Fprintln(w, "model\taccuracy, %\tmacro-F1\tnegatives missed, %\treviews a second")
		for _, m := range s.Models {
			fmt.Fprintf(w, "%s\t%.2f ± %.2f\t%.3f ± %.3f\t%.1f ± %.1f\t%.0f\n", output.Line(m.Model), 100*m.Accuracy.Mean,
				100*m.Accuracy.Deviation, m.MacroF1.Mean, m.MacroF1.Deviation, 100*m.MissedComplaints.Mean,
				100*m.MissedComplaints.Deviation, m.ReviewsPerSecond.Mean)
		}
	})
	if len(s.Tests) == 0 {
		return
	}
	fmt.Fprintf(w, "\nPaired t-tests, with Bonferroni's correction for %d.\n\n", len(s.Tests))
	aligned(w, func(w io.Writer) {
		fmt.Fprintln(w, "first\tsecond\tfigure\tdifference\tt\tp\tcorrected p")
		for _, t := range s.Tests {
			fmt.Fprintf(w, "%s\t%s\t%s\t%+.4f\t", output.Line(t.First), output.Line(t.Second), t.Figure, t.Difference)
			if t.T == nil {
				fmt.Fprintln(w, "-\t-\tno spread")
			} else {
				fmt.Fprintf(w, "%.2f\t%.2g\t%.2g\n", *t.T, *t.P, *t.Corrected)
			}
		}
	})
}

// Dataset prints what became of the rows that were read.
func Dataset(w io.Writer, m dataset.Manifest) {
	line := func(n int, what string) { fmt.Fprintf(w, "%11s  %s\n", humanize.Comma(int64(n)), what) }
	line(m.Read, "rows read")
	line(-m.Removed.NoText, "unreadable, or without text")
	line(-m.Removed.NoRating, "without a rating")
	line(-m.Removed.SameReviewerProduct, "repeats of a reviewer and product")
	line(-m.Removed.SameText, "repeats of a text")
	line(-m.Removed.TooShort, "too short")
	line(-m.Removed.Neutral, "middling ratings")
	line(-m.Removed.NotNeeded, "beyond the sizes asked for")
	for _, split := range []string{dataset.Train, dataset.Validation, dataset.Test} {
		what := split + ":"
		for _, class := range m.Classes {
			what += fmt.Sprintf(" %s %s", humanize.Comma(int64(m.Splits[split][class])), class)
		}
		line(m.Size(split), what)
	}
}

// Models lists cached models.
func Models(w io.Writer, cached []models.Cached) {
	if len(cached) == 0 {
		fmt.Fprintln(w, "No models are cached. Fetch the default with: sentistream model pull")
		return
	}
	aligned(w, func(w io.Writer) {
		fmt.Fprintln(w, "name\trevision\tprecisions\tsize")
		for _, m := range cached {
			fmt.Fprintf(w, "%s\t%.12s\t%s\t%s\n",
				output.Line(m.Name), m.Revision, strings.Join(m.Precisions, ","), humanize.Bytes(uint64(m.Bytes)))
		}
	})
}

// Trained says where a model was written, and its accuracy on that many validation reviews.
func Trained(w io.Writer, t models.Trained, reviews int) {
	fmt.Fprintf(w, "Wrote %s. It is right on %.1f%% of %d validation reviews.\n", t.Path, 100*t.Accuracy, reviews)
}
