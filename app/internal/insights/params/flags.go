package params

import (
	"errors"
	"strconv"
	"time"

	"github.com/spf13/pflag"

	"sentistream/app/internal/insights"
)

// FilterFlags adds the flags that choose reviews.
func FilterFlags(flags *pflag.FlagSet, f *insights.Filter) {
	RangeFlags(flags, f)
	flags.StringVar(&f.Language, "language", "", "only reviews in this language: an ISO 639-1 `code`, or unknown")
	flags.StringArrayVar(&f.Where, "where", nil, "only reviews with this attribute, as `NAME=VALUE`; repeatable")
}

// RangeFlags is FilterFlags without the language and the attributes.
func RangeFlags(flags *pflag.FlagSet, f *insights.Filter) {
	flags.Var(&timeFlag{t: &f.From}, "from", "first day, as 2025-01-31, or an RFC 3339 time")
	flags.Var(&timeFlag{t: &f.To, endOfDay: true}, "to", "last day, which is included, or an RFC 3339 time, which is not")
	flags.StringVar(&f.Product, "product", "", "only this product `id`")
}

// ScopeFlags adds the flags that choose the reviews of an analysis.
func ScopeFlags(flags *pflag.FlagSet, s *insights.Scope) {
	FilterFlags(flags, &s.Filter)
	flags.BoolVar(&s.VerifiedOnly, "verified-only", false, "only reviews that are marked as verified purchases")
	flags.Var(optionalNumber{&s.MinPrice}, "min-price", "only products of this `price` or more")
	flags.Var(optionalNumber{&s.MaxPrice}, "max-price", "only products of this `price` or less")
}

// ProfileFlags adds the parameters of Profile.
func ProfileFlags(flags *pflag.FlagSet, q *insights.ProfileQuery) {
	ScopeFlags(flags, &q.Scope)
	flags.StringVar((*string)(&q.By), "by", string(insights.Auto),
		"the volume by day, week, month, year, or auto for what fits a screen")
}

// BreakdownFlags adds the parameters of Breakdown.
func BreakdownFlags(flags *pflag.FlagSet, q *insights.BreakdownQuery) {
	ScopeFlags(flags, &q.Scope)
	flags.StringVar(&q.By, "by", "store", "store, price, topic, category, or attribute:NAME")
	flags.Float64SliceVar(&q.Bands, "bands", nil, "the `prices` at which bands start; unless given, 0,10,50,100,250,500")
	flags.Lookup("bands").DefValue = "0" // which help leaves out, unlike []
	pageFlags(flags, &q.Page)
}

func sinceFlag(flags *pflag.FlagSet, since *time.Time) {
	flags.Var(&timeFlag{t: since}, "recent-from",
		"the day or time from which reviews count as recent; unless given, the newest reviews decide")
}

func pageFlags(flags *pflag.FlagSet, p *insights.Page) {
	flags.IntVar(&p.Limit, "limit", 20, "how many to list, up to 1000")
	flags.IntVar(&p.Offset, "offset", 0, "how many to pass over first, up to 9000")
}

// An optionalNumber stays nil unless it is given.
type optionalNumber struct{ n **float64 }

func (optionalNumber) Type() string   { return "float64" }
func (optionalNumber) String() string { return "" }

func (f optionalNumber) Set(s string) error {
	n, err := strconv.ParseFloat(s, 64)
	*f.n = &n
	return err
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
