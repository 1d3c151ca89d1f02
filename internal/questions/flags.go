package questions

import (
	"errors"
	"time"

	"github.com/spf13/pflag"

	"sentistream/insights"
)

// FilterFlags adds the flags that choose reviews.
func FilterFlags(flags *pflag.FlagSet, f *insights.Filter) {
	flags.Var(&timeFlag{t: &f.From}, "from", "first day, as 2025-01-31, or an RFC 3339 time")
	flags.Var(&timeFlag{t: &f.To, endOfDay: true}, "to", "last day, which is included, or an RFC 3339 time, which is not")
	flags.StringVar(&f.Product, "product", "", "only this product `id`")
}

func sinceFlag(flags *pflag.FlagSet, since *time.Time) {
	flags.Var(&timeFlag{t: since}, "since", "the day or time from which reviews count as recent; unless given, the newest reviews decide")
}

func pageFlags(flags *pflag.FlagSet, p *insights.Page) {
	flags.IntVar(&p.Limit, "limit", 20, "how many to list, up to 1000")
	flags.IntVar(&p.Offset, "offset", 0, "how many to pass over first, up to 9000")
}

// A timeFlag takes a day in UTC, or a moment.
type timeFlag struct {
	t        *time.Time
	endOfDay bool
}

func (*timeFlag) Type() string   { return "date" }
func (*timeFlag) String() string { return "" }

func (f *timeFlag) Set(s string) (err error) {
	if *f.t, err = time.Parse(time.DateOnly, s); err == nil && f.endOfDay {
		*f.t = f.t.AddDate(0, 0, 1)
	} else if err != nil {
		if *f.t, err = time.Parse(time.RFC3339, s); err != nil {
			return errors.New("give a day, as 2025-01-31, or a time, as 2025-01-31T09:00:00Z")
		}
	}
	return nil
}
