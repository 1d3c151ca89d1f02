package report

import (
	"fmt"
	"io"
	"time"

	"sentistream/app/internal/benchmark"
	"sentistream/app/internal/bottleneck"
)

// Benchmark prints the throughput table and the latency table.
func Benchmark(w io.Writer, r benchmark.Report) {
	fmt.Fprintf(w, "%s, on %d cores. Each figure is the median of %d runs, with their range.\n\n",
		r.Model, r.Cores, r.Repeats)
	aligned(w, func(w io.Writer) {
		fmt.Fprintln(w, "scorers\treviews\tseconds\treviews/s\ttokens/s\tspeed-up\tefficiency\tcores*\tMB*\tGPU\tbottleneck")
		for _, t := range r.Throughput {
			gpu, s := "-", t.ReviewsPerSecond
			if t.GPU != nil {
				gpu = fmt.Sprintf("%.0f%%, %s MB", 100*t.GPU.Busy, rounded(t.GPU.Bytes/1e6))
			}
			fmt.Fprintf(w, "%d\t%s\t%.1f\t%s (%s-%s)\t%s\t%.2f\t%.0f%%\t%.1f + %.1f\t%s + %s\t%s\t%s\n", t.Scorers,
				rounded(float64(t.Reviews)), t.Seconds.Median, rounded(s.Median), rounded(s.Min), rounded(s.Max),
				rounded(t.TokensPerSecond.Median), t.SpeedUp, 100*t.Efficiency, t.ScorerCores, t.OtherCores,
				rounded(t.ScorerBytes/1e6), rounded(t.OtherBytes/1e6), gpu, t.Bottleneck)
		}
	})
	fmt.Fprintln(w, "* the scorers + the publisher, the sink and any embedded services")
	if len(r.Latency) == 0 {
		return
	}
	fmt.Fprintln(w, "\nMilliseconds from when a review was due until it was queryable:")
	ms := func(s benchmark.Spread) string {
		return fmt.Sprintf("%s (%s-%s)", rounded(1000*s.Median), rounded(1000*s.Min), rounded(1000*s.Max))
	}
	aligned(w, func(w io.Writer) {
		fmt.Fprintln(w, "scorers\toffered/s\tp50\tp95\tp99\tbottleneck\tscorers needed\tlag gone")
		for _, l := range r.Latency {
			fmt.Fprintf(w, "%d\t%s\t%s\t%s\t%s\t%s\t%s\t%s\n", l.Scorers, rounded(l.Offered), ms(l.P50), ms(l.P95), ms(l.P99),
				l.Bottleneck, scorersNeeded(l.Verdict), lagGone(l.Verdict))
		}
	})
}

func scorersNeeded(v bottleneck.Verdict) string {
	switch {
	case v.ScorersNeeded == nil:
		return "unknown"
	case v.AtMost && *v.ScorersNeeded > 1:
		return fmt.Sprint("at most ", *v.ScorersNeeded)
	}
	return fmt.Sprint(*v.ScorersNeeded)
}

func lagGone(v bottleneck.Verdict) string {
	switch {
	case v.LagGoneIn == nil:
		return "not at this rate"
	case *v.LagGoneIn == 0:
		return "already"
	}
	return fmt.Sprint("in ", time.Duration(min(*v.LagGoneIn, 1e9)+1)*time.Second)
}
