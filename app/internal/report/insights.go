package report

import (
	"cmp"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/insights/alerts"
	"sentistream/app/internal/output"
	"sentistream/schema"
)

// Agreement prints how often the labels agree with the stars.
func Agreement(w io.Writer, a insights.Agreement) {
	if a.Table == [5][5]uint64{} {
		fmt.Fprintln(w, "No such reviews have stars.")
		return
	}
	fmt.Fprintf(w, "The label agrees with the stars in %s of %d reviews, without those of 3 stars.\n\n",
		percent(a.Agreeing, a.Compared), a.Compared)
	aligned(w, func(w io.Writer) {
		fmt.Fprintln(w, "stars\t"+levelHeadings)
		for i, row := range a.Table {
			fmt.Fprintf(w, "%d\t%7d\t%7d\t%7d\t%7d\t%7d\n", i+1, row[0], row[1], row[2], row[3], row[4])
		}
		fmt.Fprintf(w, "\n%s\treviews\tagreement\n", a.By)
		for _, window := range a.Windows {
			fmt.Fprintf(w, "%s\t%7d\t%9s\n",
				a.By.Label(window.Start), window.Compared, percent(window.Agreeing, window.Compared))
		}
	})
	if len(a.Disagreements) > 0 {
		fmt.Fprintln(w, "\nWhere they disagree most:")
		printReviews(w, a.Disagreements)
	}
}

// Alerts prints each alert with its evidence.
func Alerts(w io.Writer, page alerts.Alerts) {
	if len(page.Alerts) == 0 {
		fmt.Fprintln(w, "No such alerts.")
	}
	for i, alert := range page.Alerts {
		if i > 0 {
			fmt.Fprintln(w)
		}
		printAlert(w, alert)
	}
	if int(page.Total) > len(page.Alerts) {
		fmt.Fprintf(w, "\n%d of %d alerts.\n", len(page.Alerts), page.Total)
	}
}

func printAlert(w io.Writer, a alerts.Alert) {
	name := output.Line(a.ProductID)
	when := "since " + a.StartedAt.Format(time.DateOnly)
	if a.ProductTitle != "" {
		name = fmt.Sprintf("%s (%s)", output.Clip(a.ProductTitle, 50), name)
	}
	switch {
	case a.Undated:
		when = "undated"
	case a.Status != alerts.Firing:
		when = a.StartedAt.Format(time.DateOnly) + " to " + a.EndedAt.Format(time.DateOnly)
	case a.Quiet:
		when += ", but no review since " + a.EndedAt.Format(time.DateOnly)
	}
	fmt.Fprintf(w, "%s  %s, %s\n  %s\n", strings.ToUpper(output.Line(a.Status)), name, when, a.Evidence())
	if why := a.Why(); why != "" {
		fmt.Fprintf(w, "  %s\n", output.Line(why))
	}
	for _, quote := range a.Quotes() {
		fmt.Fprintf(w, "  > %s\n", output.Clip(quote, 110))
	}
}

// Keywords prints the lists of terms.
func Keywords(w io.Writer, k insights.Keywords) {
	if k.Reviews == 0 {
		fmt.Fprintln(w, "No such reviews.")
		return
	}
	fmt.Fprintf(w, "Read %s of %s reviews. Each figure is the share of those reviews that use the term.\n",
		humanize.Comma(int64(k.Read.Reviews)), humanize.Comma(int64(k.Reviews)))
	aligned(w, func(w io.Writer) {
		list := func(title string, terms []insights.Term) {
			if len(terms) > 0 {
				fmt.Fprintf(w, "\n%-28s\t   all\tnegative\tpositive\trecent\tearlier\n", title)
			}
			for _, t := range terms {
				fmt.Fprintf(w, "  %s\t%6s\t%8s\t%8s\t%6s\t%7s\n", output.Line(t.Term), percent(t.Reviews, k.Read.Reviews),
					percent(t.Negative, k.Read.Negative), percent(t.Positive, k.Read.Positive), percent(t.Recent, k.Read.Recent),
					percent(t.Earlier, k.Read.Earlier))
			}
		}
		list("Most frequent words", k.Words)
		list("Most frequent pairs", k.Pairs)
		list("In praise", k.Positive)
		list("In complaints", k.Negative)
		if k.Since != nil {
			list("Rising since "+k.Since.Format(time.DateOnly), k.Rising)
		}
	})
}

// Live prints the rates, the latency and the lag.
func Live(w io.Writer, live insights.Live) {
	aligned(w, func(w io.Writer) { printLive(w, live) })
}

func printLive(w io.Writer, live insights.Live) {
	fmt.Fprintf(w, "stored\t%d reviews, %s negative; %d rejects\n",
		live.Stored, percent(live.Negative, live.Stored-live.Unscored), live.Rejects)
	fmt.Fprintf(w, "a second\t%s in, %.1f out\n", orDash("%.1f", live.In), live.Out)
	fmt.Fprintf(w, "latency\tp50 %s, p99 %s\n", orDash("%.2f s", live.LatencyP50), orDash("%.2f s", live.LatencyP99))
	if live.Kafka == nil {
		fmt.Fprintln(w, "lag\tunknown: Kafka does not answer, or --clickhouse was given without --brokers")
		return
	}
	fmt.Fprintf(w, "lag\t%d to score, %d to store\n", live.Kafka.ScorerLag, live.Kafka.SinkLag)
	fmt.Fprintf(w, "busy\tscorers %.0f%%, sinks %.0f%%\n", 100*live.Kafka.ScorersBusy, 100*live.Kafka.SinksBusy)
	fmt.Fprintf(w, "bottleneck\t%s. %s\n", live.Kafka.Bottleneck, live.Kafka.Advice)
	fmt.Fprintf(w, "scorers needed\t%s\nlag gone\t%s\n", scorersNeeded(live.Kafka.Verdict), lagGone(live.Kafka.Verdict))
	for _, s := range live.Kafka.Scorers {
		fmt.Fprintf(w, "scorer\t%s on %s: partitions %v, lag %d\n",
			output.Line(s.ID), output.Line(s.Host), s.Partitions, s.Lag)
	}
}

// Products prints a ranking.
func Products(w io.Writer, page insights.Products) {
	if len(page.Products) == 0 {
		fmt.Fprintln(w, "No such products.")
		return
	}
	recent := "recently"
	if page.Since != nil {
		recent = "since " + page.Since.Format(time.DateOnly)
	}
	aligned(w, func(w io.Writer) {
		fmt.Fprintf(w, "product\treviews\tnegative\t%s\tscore\tstars\ttitle\n", recent)
		for _, p := range page.Products {
			fmt.Fprintf(w, "%s\t%7d\t%8s\t%6s of %d\t%5.2f\t%5s\t%s\n", output.Line(p.ID), p.Reviews,
				percent(p.Negative, p.Reviews-p.Unscored), percent(p.RecentNegative, p.RecentReviews-p.RecentUnscored),
				p.RecentReviews-p.RecentUnscored, p.MeanScore, orDash("%.2f", p.MeanRating), output.Clip(p.Title, 50))
		}
	})
}

// Reviews prints a page of reviews.
func Reviews(w io.Writer, page insights.Reviews) {
	printReviews(w, page.Reviews)
	if page.Total > 0 {
		fmt.Fprintf(w, "\n%d of %s.\n", len(page.Reviews), english.Plural(int(page.Total), "review", ""))
	}
}

func printReviews(w io.Writer, reviews []insights.Review) {
	if len(reviews) == 0 {
		fmt.Fprintln(w, "No such reviews.")
	}
	for _, r := range reviews {
		date := "undated   "
		if r.Time != nil {
			date = r.Time.Format(time.DateOnly)
		}
		verdict := fmt.Sprintf("%s %.2f", output.Line(r.Label), r.Score)
		if r.Model == schema.NoModel {
			verdict = "no verdict"
		}
		fmt.Fprintf(w, "%s  %s  %s★  %s  %s\n    %s\n", date, verdict, orDash("%g", r.Rating),
			productName(insights.Named{ID: r.ProductID, Title: r.ProductTitle}, 40), output.Clip(r.Title, 60),
			output.Clip(insights.PlainText(r.Text), 220))
	}
}

// Languages prints the reviews of each language.
func Languages(w io.Writer, list insights.Languages) {
	if len(list.Languages) == 0 {
		fmt.Fprintln(w, "No such reviews.")
		return
	}
	aligned(w, func(w io.Writer) {
		fmt.Fprintln(w, "language\treviews\tnegative\twithout a model")
		for _, l := range list.Languages {
			fmt.Fprintf(w, "%s\t%7d\t%8s\t%15d\n", output.Line(cmp.Or(l.Code, insights.UnknownLanguage)),
				l.Reviews, percent(l.Negative, l.Reviews-l.Unsupported), l.Unsupported)
		}
	})
}
