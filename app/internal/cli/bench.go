package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"sentistream/app/internal/benchmark"
	"sentistream/app/internal/report"
	"sentistream/internal/atomicfile"
)

type benchFlags struct {
	benchmark.Plan
	input    inputFlags
	model    scoringFlags
	consumer consumerFlags
	sizes    []string
	simulate time.Duration
	chart    string
}

func (b *benchFlags) register(flags *pflag.FlagSet) {
	flags.IntSliceVar(&b.Scorers, "scorers", []int{1, 2}, "`numbers` of scorer processes to try")
	flags.StringSliceVar(&b.sizes, "sizes", []string{"10k"}, "`numbers` of reviews to try, such as 500,50k,1.6M")
	flags.IntVar(&b.Repeats, "repeats", 3, "runs of each")
	flags.Float64Var(&b.Rate, "rate", 0,
		"reviews a second at which to take the latency (default: half of what the scorers managed)")
	flags.DurationVar(&b.LatencyTime, "latency-time", 10*time.Second, "how long each run at that rate lasts; 0 for none")
	flags.DurationVar(&b.simulate, "simulate", 0, fmt.Sprintf(
		"in place of a model, wait this long for each batch of %d, as for a GPU", benchmark.SimulatedBatch))
	flags.StringVar(&b.chart, "chart", "", "draw the rate and the latency against the scorers in this SVG `file`")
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
		Args:  cobra.ArbitraryArgs,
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
	f.input.Limit = min(cmp.Or(f.input.Limit, benchmark.MaxReviews), benchmark.MaxReviews)
	if f.Reviews, err = f.input.source(files).ReadAll(ctx); err != nil {
		return err
	}
	parent := "" // among the temporary files, unless another disk is to be measured
	if flags.Changed("data-dir") {
		parent = a.dataDir
	}
	if f.Sandbox, err = benchmark.NewSandbox(parent, a.kafka.prefix); err != nil {
		return err
	}
	a.onClose(f.Sandbox.Remove)
	a.dataDir = f.Sandbox.DataDir
	a.kafka.prefix = f.Sandbox.TopicPrefix
	f.Partitions = int(a.kafka.partitions)
	if f.Program, err = os.Executable(); err != nil {
		return err
	}
	if f.model.Model == "" && f.simulate == 0 {
		if f.model.Model, err = benchmark.AvailableDefault(ctx, f.model.Options); err != nil {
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
	result := benchmark.NewReport(f.model.Model, f.simulate, f.Repeats)
	err = f.Run(ctx, &result)
	if len(result.Throughput) == 0 {
		return err
	}
	err = cmp.Or(err, printResult(a, result, report.Benchmark))
	if f.chart != "" {
		err = cmp.Or(err, atomicfile.Write(f.chart, 0o644, result.Chart))
	}
	return err
}

// scorerEnvironment passes on the given flags that score has too. They go as variables, since some hold passwords.
func (a *app) scorerEnvironment(f *benchFlags, given *pflag.FlagSet) []string {
	values := map[string]string{}
	scoreFlags := new(app).scoreCommand().Flags()
	given.Visit(func(flag *pflag.Flag) {
		if scoreFlags.Lookup(flag.Name) == nil {
			return
		}
		value := flag.Value.String()
		if _, isList := flag.Value.(pflag.SliceValue); isList {
			value = value[1 : len(value)-1] // a list prints in brackets, and is parsed without them
		}
		values[flag.Name] = value
	})
	values["aspects"] = strconv.FormatBool(f.model.Aspects && f.simulate == 0)
	values["complaints"] = strconv.FormatBool(f.model.Complaints && f.simulate == 0)
	values["brokers"] = strings.Join(a.kafka.brokers, ",")
	maps.Copy(values, f.Sandbox.ScorerFlags(f.model.Model, f.model.Workers))
	environment := os.Environ()
	for flag, value := range values {
		environment = append(environment, variableOf(flag)+"="+value)
	}
	return environment
}
