package cli

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"sentistream/app/internal/benchmark"
	"sentistream/internal/atomicfile"
	"sentistream/models"
	"sentistream/schema"
)

// benchReviews is the most rows that bench holds in memory, and loops over.
const benchReviews = 200_000

type benchFlags struct {
	benchmark.Plan
	input    inputFlags
	model    modelFlags
	consumer consumerFlags
	sizes    []string
	simulate time.Duration
	chart    string
}

func (b *benchFlags) register(flags *pflag.FlagSet) {
	flags.IntSliceVar(&b.Scorers, "scorers", []int{1, 2}, "`numbers` of scorer processes to try")
	flags.StringSliceVar(&b.sizes, "sizes", []string{"10k"}, "`numbers` of reviews to try, such as 500,50k,1.6M")
	flags.IntVar(&b.Repeats, "repeats", 3, "runs of each")
	flags.Float64Var(&b.Rate, "rate", 0, "reviews a second at which to take the latency (default: half of what the scorers managed)")
	flags.DurationVar(&b.LatencyTime, "latency-time", 10*time.Second, "how long each run at that rate lasts; 0 for none")
	flags.DurationVar(&b.simulate, "simulate", 0, fmt.Sprintf("in place of a model, wait this long for each batch of %d, as for a GPU", benchmark.SimulatedBatch))
	flags.StringVar(&b.chart, "chart", "", "draw the rate against the scorers in this SVG `file`")
}

func (b *benchFlags) validate() error {
	b.Sizes = nil
	for _, size := range b.sizes {
		n, unit, err := humanize.ParseSI(strings.NewReplacer("K", "k", "m", "M").Replace(size))
		if err != nil || unit != "" || n < 1 || n > 1e9 {
			return errors.New("--sizes takes numbers of reviews, as in 500,50k,1.6M")
		}
		b.Sizes = append(b.Sizes, int(n+0.5))
	}
	switch {
	case len(b.Sizes) == 0 || len(b.Scorers) == 0 || slices.Min(b.Scorers) < 1 || b.Repeats < 1:
		return errors.New("--scorers, --sizes and --repeats take 1 or more")
	case !(b.Rate >= 0 && b.Rate <= 1e7) || b.LatencyTime < 0 || b.simulate < 0:
		return errors.New("--rate takes 0 to 10 million, and --latency-time and --simulate cannot be negative")
	}
	return nil
}

func (a *app) benchCommand() *cobra.Command {
	f := new(benchFlags)
	cmd := &cobra.Command{
		Use:   "bench [FILE...]",
		Short: "Measure throughput and latency with different numbers of scorers",
		Long: `Measure throughput and latency with different numbers of scorers.

It starts real scorer processes, each with one worker unless --workers says otherwise, and sends them the reviews
of the files, or the sample, round and round. It works in topics and databases of its own, which it removes,
and checks what was stored before it reports a rate. The sample's reviews are short: use your own for sizing.`,
		Example: `  sentistream bench reviews.csv --scorers 1,2,4,8 --sizes 10k,50k,100k,500k --chart scaling.svg
  sentistream bench --simulate 100ms --scorers 1,4,16 --brokers kafka:9092 --clickhouse http://clickhouse:8123`,
		Args: cobra.ArbitraryArgs,
	}
	return a.define(cmd, func(files []string) error {
		if most := slices.Max(f.Scorers); most > int(a.kafka.partitions) {
			return fmt.Errorf("%d scorers need as many partitions; add --partitions %[1]d", most)
		}
		f.input.sample = f.input.sample || len(files) == 0
		return f.input.checkSources(files, false, "")
	}, func(ctx context.Context, files []string) error { return a.bench(ctx, f, cmd.Flags(), files) },
		f, &f.input, &f.model, &f.consumer, &a.kafka, &a.clickhouse)
}

func (a *app) bench(ctx context.Context, f *benchFlags, flags *pflag.FlagSet, files []string) (err error) {
	if f.Reviews, err = readReviews(ctx, &f.input, files); err != nil {
		return err
	}
	within := "" // the system's folder for temporary files, unless another disk is to be measured
	if flags.Changed("data-dir") {
		if within, err = a.dataDir, os.MkdirAll(a.dataDir, 0o700); err != nil {
			return err
		}
	}
	if a.dataDir, err = os.MkdirTemp(within, "sentistream-bench-"); err != nil {
		return err
	}
	a.onClose(func() { _ = os.RemoveAll(a.dataDir) })
	id := strings.ToLower(rand.Text()[:8])
	a.kafka.prefix = a.kafka.prefix + benchmark.Prefix + id + "."
	f.Name = "sentistream_bench_" + id
	f.Partitions = int(a.kafka.partitions)
	if f.Program, err = os.Executable(); err != nil {
		return err
	}
	if f.model.Model == "" && f.simulate == 0 {
		if f.model.Model, err = availableDefault(ctx, f.model.Options); err != nil {
			return err
		}
	}
	f.Environment = a.scorerEnvironment(f, flags)
	if f.DB, err = a.connectDatabase(ctx); err != nil {
		return err
	}
	if f.Cluster, err = a.openKafka(ctx, failFast); err != nil {
		return err
	}
	report := benchmark.Report{Model: f.model.Model, Simulated: f.simulate > 0, Cores: runtime.GOMAXPROCS(0), Repeats: f.Repeats, Latency: []benchmark.Latency{}}
	if report.Simulated {
		report.Model = fmt.Sprintf("simulated, %s a batch", f.simulate)
	}
	err = f.Run(ctx, &report)
	if len(report.Throughput) == 0 {
		return err
	}
	err = cmp.Or(err, a.print(report, func(w io.Writer) { printBench(w, report) }))
	if f.chart != "" {
		err = cmp.Or(err, atomicfile.Write(f.chart, 0o644, report.Chart))
	}
	return err
}

// availableDefault names the model that a scorer would run if none were named, so that all scorers run
// the same one and the report says which.
func availableDefault(ctx context.Context, o models.Options) (string, error) {
	classifier, err := models.Open(ctx, o)
	if err != nil {
		return "", err
	}
	return classifier.Info().Name, classifier.Close()
}

func readReviews(ctx context.Context, input *inputFlags, files []string) (reviews []*schema.Review, err error) {
	input.Limit = min(cmp.Or(input.Limit, benchReviews), benchReviews)
	reviews, err = input.readAll(ctx, files)
	reviews = slices.DeleteFunc(reviews, func(r *schema.Review) bool { return r.ID == "" })
	if err == nil && len(reviews) == 0 {
		err = errors.New("the input has no review that can be read; `sentistream classify` says why")
	}
	return reviews, err
}

// scorerEnvironment passes on the flags that were given and that score has too: as variables, for some hold passwords.
// Of two values, the later counts.
func (a *app) scorerEnvironment(f *benchFlags, given *pflag.FlagSet) []string {
	environment, own := os.Environ(), new(app).scoreCommand().Flags()
	set := func(flag string, value any) {
		environment = append(environment, fmt.Sprint(variableOf(flag), "=", value))
	}
	given.Visit(func(flag *pflag.Flag) {
		if own.Lookup(flag.Name) != nil {
			set(flag.Name, flag.Value)
		}
	})
	for flag, value := range map[string]any{
		"brokers": strings.Join(a.kafka.brokers, ","), "data-dir": a.dataDir, "topic-prefix": a.kafka.prefix,
		"model": f.model.Model, "workers": cmp.Or(f.model.Workers, 1), "min-words": 0, "verified-only": false,
	} {
		set(flag, value)
	}
	return environment
}

func printBench(w io.Writer, r benchmark.Report) {
	fmt.Fprintf(w, "%s, on %d cores. Each figure is the median of %d runs, with their range.\n\n", r.Model, r.Cores, r.Repeats)
	n := func(v float64) string { return humanize.Comma(int64(v + 0.5)) }
	aligned(w, func(w io.Writer) {
		fmt.Fprintln(w, "scorers\treviews\tseconds\treviews/s\ttokens/s\tspeed-up\tefficiency\tcores*\tMB*\tGPU")
		for _, t := range r.Throughput {
			gpu, s := "-", t.ReviewsPerSecond
			if t.GPU != nil {
				gpu = fmt.Sprintf("%.0f%%, %s MB", 100*t.GPU.Busy, n(t.GPU.Bytes/1e6))
			}
			fmt.Fprintf(w, "%d\t%s\t%.1f\t%s (%s-%s)\t%s\t%.2f\t%.0f%%\t%.1f + %.1f\t%s + %s\t%s\n", t.Scorers, n(float64(t.Reviews)), t.Seconds.Median, n(s.Median), n(s.Min), n(s.Max),
				n(t.TokensPerSecond.Median), t.SpeedUp, 100*t.Efficiency, t.ScorerCores, t.OtherCores, n(t.ScorerBytes/1e6), n(t.OtherBytes/1e6), gpu)
		}
	})
	fmt.Fprintln(w, "* the scorers + the publisher, the sink and any embedded services")
	if len(r.Latency) == 0 {
		return
	}
	fmt.Fprintln(w, "\nMilliseconds from when a review was due until it was queryable:")
	ms := func(s benchmark.Spread) string {
		return fmt.Sprintf("%s (%s-%s)", n(1000*s.Median), n(1000*s.Min), n(1000*s.Max))
	}
	aligned(w, func(w io.Writer) {
		fmt.Fprintln(w, "scorers\toffered/s\tp50\tp95\tp99")
		for _, l := range r.Latency {
			fmt.Fprintf(w, "%d\t%s\t%s\t%s\t%s\n", l.Scorers, n(l.Offered), ms(l.P50), ms(l.P95), ms(l.P99))
		}
	})
}
