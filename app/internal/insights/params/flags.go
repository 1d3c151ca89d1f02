package params

import (
	"encoding/csv"
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"sentistream/app/internal/insights"
)

// FilterFlags adds the flags that choose reviews.
func FilterFlags(flags *pflag.FlagSet, f *insights.Filter) {
	RangeFlags(flags, f)
	flags.BoolVar(&f.Undated, "undated", false, "only reviews without a time")
	flags.StringVar(&f.Language, "language", "", "only reviews in this language: an ISO 639-1 `code`, or unknown")
	flags.StringArrayVar(&f.Where, "where", nil, "only reviews with this attribute, as `NAME=VALUE`; repeatable")
	flags.StringVar(&f.Group, "group", "", "only this store, category, topic, price band or segment, as `BY=VALUE`")
	flags.BoolVar(&f.VerifiedOnly, "verified-only", false, "only reviews that are marked as verified purchases")
	flags.Var(optionalNumber{&f.MinPrice}, "min-price", "only products of this `price` or more")
	flags.Var(optionalNumber{&f.MaxPrice}, "max-price", "only products of this `price` or less")
	flags.StringVar(&f.Label, "label", "",
		"only negative, neutral or positive reviews, or none for those without a verdict")
	flags.IntVar(&f.Rating, "rating", 0, "only reviews with this many `stars`, 1 to 5")
	flags.IntVar(&f.Level, "level", 0, "only reviews of this `level`, 1 to 5")
	flags.Var(termsFlag{&f.Terms}, "term", "only reviews with one of these `words` or phrases, with commas between them")
	flags.StringVar(&f.Aspect, "aspect", "",
		"only reviews that mention this `aspect`; --label then applies to the mention")
	flags.StringVar(&f.Problem, "problem", "", "only reviews that report the problem of this `name`")
	flags.StringVar(&f.Complaint, "complaint", "", "only reviews with a complaint of this `kind` or area")
	flags.StringVar(&f.Alert, "alert", "", "only the reviews that the alert with this `id` counts")
}

// RangeFlags adds those of FilterFlags that also choose alerts.
func RangeFlags(flags *pflag.FlagSet, f *insights.Filter) {
	flags.Var(&timeFlag{t: &f.From}, "from", "first day, as 2025-01-31, or an RFC 3339 time")
	flags.Var(&timeFlag{t: &f.To, endOfDay: true}, "to", "last day, which is included, or an RFC 3339 time, which is not")
	flags.Var(productsFlag{&f.Products}, "product", "only this product `id`; repeatable")
}

// ProfileFlags adds the parameters of Profile.
func ProfileFlags(flags *pflag.FlagSet, q *insights.ProfileQuery) {
	FilterFlags(flags, &q.Filter)
	flags.StringVar((*string)(&q.By), "by", string(insights.Auto),
		"the volume by day, week, month, year, or auto for what fits a screen")
}

// BreakdownFlags adds the parameters of Breakdown.
func BreakdownFlags(flags *pflag.FlagSet, q *insights.BreakdownQuery) {
	FilterFlags(flags, &q.Filter)
	flags.StringVar(&q.By, "by", "store", "store, price, topic, category, or attribute:NAME")
	flags.StringVar(&q.Sort, "sort", "reviews", "reviews, worst or best")
	flags.Float64SliceVar(&q.Bands, "bands", nil, "the `prices` at which bands start; unless given, 0,10,50,100,250,500")
	flags.Lookup("bands").DefValue = "0" // which help leaves out, unlike []
	pageFlags(flags, &q.Page)
}

func periodFlag(flags *pflag.FlagSet, by *insights.Period) {
	flags.StringVar((*string)(by), "by", string(insights.Auto), "day, week, month, year, or auto for what fits a screen")
}

func sinceFlag(flags *pflag.FlagSet, since *time.Time) {
	flags.Var(&timeFlag{t: since}, "recent-from",
		"the day or time from which reviews count as recent; unless given, the newest reviews decide")
}

func pageFlags(flags *pflag.FlagSet, p *insights.Page) {
	flags.IntVar(&p.Limit, "limit", 20, "how many to list, up to 1000")
	flags.IntVar(&p.Offset, "offset", 0, "how many to pass over first, up to 9000")
}

// A productsFlag adds one id each time that it is given. An empty id counts as not given.
type productsFlag struct{ ids *[]string }

func (productsFlag) Type() string   { return "stringArray" }
func (productsFlag) String() string { return "" }

func (f productsFlag) Set(id string) error {
	if id != "" && !slices.Contains(*f.ids, id) {
		*f.ids = append(*f.ids, id)
	}
	return nil
}

// A termsFlag takes a row of CSV, so that quotes can keep a comma in a term. Any other quote is part of its term.
type termsFlag struct{ terms *[]string }

func (termsFlag) Type() string   { return "stringSlice" }
func (termsFlag) String() string { return "" }

func (f termsFlag) Set(row string) error {
	terms, err := csv.NewReader(strings.NewReader(row)).Read()
	if err != nil && row != "" {
		terms = strings.Split(row, ",")
	}
	*f.terms = append(*f.terms, terms...)
	return nil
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
