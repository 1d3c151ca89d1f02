package cli

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/spf13/pflag"

	"sentistream/app/internal/evaluation"
	"sentistream/app/internal/sample"
	"sentistream/internal/kafka"
	"sentistream/producers"
)

// columnFlags say how rows are read, in files and in JSON messages alike.
type columnFlags struct {
	producers.ReadOptions
	columns []string
}

func (c *columnFlags) register(flags *pflag.FlagSet) {
	flags.StringArrayVar(&c.columns, "column", nil,
		"name a column, as `role=NAME`, such as text=body; repeatable; role= leaves one out")
	flags.StringVar(&c.DateOrder, "date-order", "", "dmy or mdy, for dates such as 01/02/2024")
	flags.IntVar(&c.RatingScale, "rating-scale", 0,
		"the best rating, such as 10, where the ratings do not show it; 1 for thumbs up and down")
	flags.StringVar(&c.TimeZone, "time-zone", "", "zone of times that name none, such as Europe/Paris (default UTC)")
}

func (c *columnFlags) validate() (err error) {
	if c.Columns, err = parseColumns("--column", "text=body", c.columns); err != nil {
		return err
	}
	return c.Validate()
}

// inputFlags say what to read, and how.
type inputFlags struct {
	columnFlags
	sample bool
}

func (in *inputFlags) register(flags *pflag.FlagSet) {
	flags.BoolVar(&in.sample, "sample", false, "read the built-in, model-written sample")
	in.columnFlags.register(flags)
	flags.StringVar(&in.Encoding, "encoding", "", "character set of the files, if not UTF-8, UTF-16 or Windows-1252")
	flags.Int64Var(&in.Limit, "limit", 0, "stop after this many rows")
}

func parseColumns(flag, example string, pairs []string) (map[string]string, error) {
	columns := map[string]string{}
	for _, pair := range pairs {
		role, name, ok := strings.Cut(pair, "=")
		if !ok {
			return nil, fmt.Errorf("%s takes role=NAME, as in %[1]s %s", flag, example)
		}
		columns[role] = name
	}
	return columns, nil
}

// checkSources wants files, or exactly one of the sample and the command's own other source.
func (in *inputFlags) checkSources(files []string, other bool, otherFlag string) error {
	given := 0
	for _, source := range []bool{len(files) > 0, in.sample, other} {
		if source {
			given++
		}
	}
	if given != 1 {
		return errors.New("give one source of reviews: files (- for standard input)" + otherFlag + " or --sample")
	}
	return nil
}

func (in *inputFlags) open(ctx context.Context, files []string) (*producers.Input, error) {
	if in.sample {
		return producers.OpenBytes(sample.Name, sample.Reviews, in.ReadOptions), nil
	}
	return producers.Open(ctx, files, in.ReadOptions)
}

// replayFlags add how fast and how many.
type replayFlags struct {
	inputFlags
	rate, speed float64
}

func (r *replayFlags) register(flags *pflag.FlagSet) {
	r.inputFlags.register(flags)
	flags.Int64Var(&r.Total, "total", 0, "loop over the input, with fresh ids, until this many reviews are sent")
	flags.Float64Var(&r.rate, "rate", 0, "reviews a second; 0 is as fast as they go")
	flags.Float64Var(&r.speed, "speed", 0, "send in order of review time, this many times faster than life")
}

func (r *replayFlags) validate() error {
	switch {
	case !(r.rate >= 0 && r.speed >= 0) || math.IsInf(r.rate+r.speed, 0):
		return errors.New("--rate and --speed take a number that is not negative")
	case r.speed > 0 && (r.rate > 0 || r.Total > 0):
		return errors.New("--speed follows the reviews' own times, so it goes with neither --rate nor --total")
	}
	return r.inputFlags.validate()
}

func (r *replayFlags) replay(cluster *kafka.Cluster) *producers.Replay {
	return &producers.Replay{Cluster: cluster, Rate: r.rate, Speed: r.speed}
}

// source is the input of a command that trains or evaluates.
func (in *inputFlags) source(names []string) evaluation.Source {
	return evaluation.Source{Names: names, Open: in.open, Limited: in.Limit > 0}
}
