// Package params gives each insight its name and its parameters, in one place. A command takes the parameters as
// flags, and a dashboard route takes them as a query string. The OpenAPI document is generated from them.
package params

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"strings"

	"github.com/spf13/pflag"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/insights/alerts"
	"sentistream/app/internal/insights/analyses"
	"sentistream/app/internal/insights/digest"
	"sentistream/internal/database"
)

// An Insight is one route under /api/v1/, and one command.
type Insight struct {
	Name, Summary string
	// Result is a zero value of the type that the insight returns.
	Result any
	// Bind adds the parameters to flags. Once the flags are set, the Query holds their values.
	Bind func(flags *pflag.FlagSet) Query
}

// A Query is an Insight with values for its parameters.
type Query struct {
	// Validate's error names a parameter as a flag, with two dashes.
	Validate func() error
	Run      func(context.Context, *database.DB) (any, error)
}

// define makes an Insight from the function that runs it, and the function that binds its query type to flags.
func define[Q interface{ Validate() error }, R any](
	name, summary string, run func(context.Context, *database.DB, Q) (R, error), bind func(*pflag.FlagSet, *Q),
) Insight {
	return Insight{name, summary, *new(R), func(flags *pflag.FlagSet) Query {
		q := new(Q)
		bind(flags, q)
		return Query{
			Validate: func() error { return (*q).Validate() },
			Run:      func(ctx context.Context, db *database.DB) (any, error) { return run(ctx, db, *q) },
		}
	}}
}

type noParameters struct{}

func (noParameters) Validate() error { return nil }

// stored makes an Insight that reads the last result of an analysis.
func stored[R any](name, summary string, read func(context.Context, *database.DB) (R, error)) Insight {
	run := func(ctx context.Context, db *database.DB, _ noParameters) (R, error) { return read(ctx, db) }
	return define(name, summary, run, func(*pflag.FlagSet, *noParameters) {})
}

// The insights.
var (
	Trends = define(
		"trends",
		"Show sentiment over time",
		insights.Trends,
		func(flags *pflag.FlagSet, q *insights.TrendQuery) {
			FilterFlags(flags, &q.Filter)
			flags.StringVar((*string)(&q.By), "by", string(insights.Auto),
				"minute, day, week, month, year, or auto for what fits a screen")
		},
	)

	Products = define(
		"products",
		"Rank products by their complaints",
		insights.RankProducts,
		func(flags *pflag.FlagSet, q *insights.ProductQuery) {
			FilterFlags(flags, &q.Filter)
			flags.StringVar(&q.Sort, "sort", "worst", "worst, best, falling or reviews")
			flags.StringVar(&q.Search, "search", "", "only products with each of these `words` in their id or title")
			sinceFlag(flags, &q.Since)
			pageFlags(flags, &q.Page)
		},
	)

	Aspects = define(
		"aspects",
		"Rank the things that reviews praise and fault",
		insights.RankAspects,
		func(flags *pflag.FlagSet, q *insights.AspectQuery) {
			FilterFlags(flags, &q.Filter)
			flags.StringVar(&q.Sort, "sort", "worst", "worst, best, rising or mentions")
			flags.StringVar((*string)(&q.By), "by", string(insights.Auto),
				"that aspect by day, week, month, year, or auto for what fits a screen")
			sinceFlag(flags, &q.Since)
			pageFlags(flags, &q.Page)
		},
	)

	Problems = define(
		"problems",
		"Name what goes wrong, and how many reviews report it",
		insights.RankProblems,
		func(flags *pflag.FlagSet, q *insights.ProblemQuery) {
			FilterFlags(flags, &q.Filter)
			flags.StringVar(&q.Sort, "sort", "reviews", "reviews or rising")
			periodFlag(flags, &q.By)
			sinceFlag(flags, &q.Since)
			pageFlags(flags, &q.Page)
		},
	)

	Compare = define(
		"compare",
		"Set products side by side, by trend, problems and aspects",
		insights.Compare,
		func(flags *pflag.FlagSet, q *insights.CompareQuery) {
			FilterFlags(flags, &q.Filter)
			periodFlag(flags, &q.By)
			flags.IntVar(&q.Limit, "limit", 8, "problems and aspects of each product, up to 1000")
		},
	)

	Digest = define(
		"digest",
		"Sum up a period: what changed, new and rising problems, and safety reports",
		digest.Make,
		func(flags *pflag.FlagSet, q *digest.Query) {
			FilterFlags(flags, &q.Filter)
			flags.IntVar(&q.Limit, "limit", 10, "items in each list, up to 1000")
		},
	)

	Languages = define("languages", "Count the reviews in each language", insights.CountLanguages, FilterFlags)

	Keywords = define(
		"keywords",
		"List the words that are frequent, that mark complaints, and that are rising",
		insights.FindKeywords,
		func(flags *pflag.FlagSet, q *insights.KeywordQuery) {
			FilterFlags(flags, &q.Filter)
			flags.BoolVar(&q.Specific, "specific", false, "leave out terms that fit any product, such as great and waste")
			flags.BoolVar(&q.Stem, "stem", false, "count the forms of an English word as one")
			sinceFlag(flags, &q.Since)
			flags.IntVar(&q.Limit, "limit", 15, "terms in each list, up to 1000")
		},
	)

	Reviews = define(
		"reviews",
		"List reviews, by product, verdict, problem or word",
		insights.ListReviews,
		func(flags *pflag.FlagSet, q *insights.ReviewQuery) {
			FilterFlags(flags, &q.Filter)
			flags.StringVar(&q.Sort, "sort", "newest",
				"newest, or disagreement for those whose text is at odds with their stars")
			pageFlags(flags, &q.Page)
		},
	)

	Agreement = define(
		"agreement",
		"Compare the model's verdicts with the stars",
		insights.CompareWithStars,
		func(flags *pflag.FlagSet, q *insights.AgreementQuery) {
			FilterFlags(flags, &q.Filter)
			periodFlag(flags, &q.By)
			flags.IntVar(&q.Limit, "limit", 10, "disagreements to list, up to 1000")
		},
	)

	Alerts = define(
		"alerts",
		"List the reports of danger, and the times when complaints or a problem rose beyond chance",
		alerts.List,
		func(flags *pflag.FlagSet, q *alerts.Query) {
			RangeFlags(flags, &q.Filter)
			flags.StringVar(&q.Status, "status", "", "only firing, resolved or withdrawn ones; unless given, the first two")
			flags.StringVar(&q.Kind, "kind", "", "only sentiment, problem or safety alerts")
			flags.StringVar(&q.Sort, "sort", "latest", "latest or worst")
			flags.StringVar(&q.Activity, "activity", "", "only those of current products, or of quiet ones: current or quiet")
			pageFlags(flags, &q.Page)
		},
	)

	Profile = define("profile", "Describe the stored reviews: missing values, distributions and volume",
		insights.DescribeReviews, ProfileFlags)

	Breakdown = define("breakdown",
		"Show the five levels of sentiment for each store, price band, topic, category or attribute", insights.BreakDown,
		BreakdownFlags)

	// These take too long for a request, and write. Their commands do the work, and the routes read what they stored.
	Topics   = stored("topics", "Show the topics of products, as `insights topics` last found them", analyses.LastTopics)
	Segments = stored("segments", "Show the segments of reviews, as `insights segments` last found them",
		analyses.LastSegments)
	Graph = stored("graph", "Show the graph of reviewers and products, as `insights graph` last analysed it",
		analyses.LastGraph)
)

// All lists the insights.
var All = []Insight{
	Trends,
	Products,
	Problems,
	Compare,
	Digest,
	Aspects,
	Keywords,
	Reviews,
	Agreement,
	Alerts,
	Languages,
	Profile,
	Breakdown,
	Topics,
	Segments,
	Graph,
}

// FromURL binds a query string as a command would its flags. An empty value counts as not given, as a form sends it.
func (in Insight) FromURL(rawQuery string) (Query, error) {
	flags := pflag.NewFlagSet(in.Name, pflag.ContinueOnError)
	query := in.Bind(flags)
	values, err := url.ParseQuery(rawQuery)
	if err != nil {
		return query, errors.New("the query string is not URL-encoded")
	}
	for name, given := range values {
		flag := flags.Lookup(name)
		if flag == nil {
			var known []string
			flags.VisitAll(func(f *pflag.Flag) { known = append(known, f.Name) })
			return query, fmt.Errorf("no parameter %.40q; use %s", name, cmp.Or(strings.Join(known, ", "), "none"))
		}
		for _, value := range given {
			if value != "" && flag.Value.Set(value) != nil {
				_, usage := pflag.UnquoteUsage(flag)
				return query, fmt.Errorf("%s cannot be %.40q; it is of type %s: %s", name, value, flag.Value.Type(), usage)
			}
		}
	}
	if err := query.Validate(); err != nil {
		return query, errors.New(quotationOrFlag.ReplaceAllString(err.Error(), "$1$2"))
	}
	return query, nil
}

// quotationOrFlag turns the flags in a message into parameters, and leaves the user's own quoted text as it is.
var quotationOrFlag = regexp.MustCompile(`("(?:[^"\\]|\\.)*")|--([a-z])`)
