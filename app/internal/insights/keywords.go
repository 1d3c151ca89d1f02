package insights

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/kljensen/snowball/english"

	"sentistream/app/internal/insights/stats"
	"sentistream/internal/database"
	"sentistream/internal/query"
)

const (
	// Words are read from about this many reviews, and half as many again of the recent ones. They are chosen by the
	// hash of their id, so the same reviews give the same answer.
	sampleSize, recentSampleSize = 5000, 2500
	// maxTerms bounds what is ranked, to the most frequent.
	maxTerms = 20_000

	// A term is listed when at least minSupport reviews have it, and its G² reaches minKeyness. That is a one-sided
	// p-value of 0.01.
	minSupport, minKeyness = 3, 5.41
)

// A KeywordQuery asks what reviews speak of.
type KeywordQuery struct {
	Filter
	// Stem counts the forms of a word as one, by Snowball's English rules.
	Stem bool
	// Specific leaves out the terms that judge a product without saying anything about it.
	Specific bool
	// Since is where the recent reviews begin. If it is zero, the reviews decide.
	Since time.Time
	// Limit is the length of each list.
	Limit int
}

// Validate says what is wrong with the query.
func (q KeywordQuery) Validate() error {
	return cmp.Or(q.Filter.Validate(), Page{Limit: q.Limit}.Validate())
}

// A Tally counts reviews among those read. A review counts once, however often it uses a term.
type Tally struct {
	Reviews  int `json:"reviews"`
	Negative int `json:"negative"`
	Positive int `json:"positive"`
	Earlier  int `json:"earlier"`
	Recent   int `json:"recent" doc:"Recent reviews are sampled apart, so this can exceed reviews less earlier."`
}

// A Term is a word or a pair of words.
type Term struct {
	Term  string   `json:"term"`
	Forms []string `json:"forms" doc:"What it stands for, most frequent first. Only stemming gives more than the term itself."`
	Tally
	Keyness float64 `json:"keyness" doc:"The log-likelihood ratio G² that ranks it; 0 in the lists by frequency."`
}

// Keywords are lists of terms, best first.
type Keywords struct {
	Reviews  uint64     `json:"reviews" doc:"All that were chosen."`
	Read     Tally      `json:"read"    doc:"Those whose words were counted: a sample, if there are over 5,000. Divide a term's counts by these."`
	Since    *time.Time `json:"recent_from"   doc:"Where the recent reviews begin. Null if all are of one day."`
	Words    []Term     `json:"words"`
	Pairs    []Term     `json:"pairs"`
	Negative []Term     `json:"negative" doc:"What sets negative reviews apart from positive ones."`
	Positive []Term     `json:"positive" doc:"The reverse."`
	Rising   []Term     `json:"rising"   doc:"What sets recent reviews apart from earlier ones."`
}

// termRow lists the reviews that have a term. Each review is a hash of its id, with the flags below in its lowest bits.
type termRow struct {
	Term    string   `ch:"term"`
	Reviews []uint64 `ch:"reviews"`
}

const inSample, inRecentSample, isEarlier, isNegative, isPositive = 1, 2, 4, 8, 16

// FindKeywords has ClickHouse sample, split and group. It ranks the terms itself, as the engine may lack a stemmer.
func FindKeywords(ctx context.Context, db *database.DB, q KeywordQuery) (k Keywords, err error) {
	if err := q.Validate(); err != nil {
		return k, err
	}
	if q.Since, err = q.recentFrom(ctx, db, q.Since); err != nil {
		return k, err
	}
	p := q.Params().With(query.Params{"since": millis(cmp.Or(q.Since, latest))})
	size, err := query.Row[struct {
		All      uint64 `ch:"reviews"`
		Readable uint64 `ch:"readable"`
		Recent   uint64 `ch:"recent"`
	}](ctx, db, statement("keyword_reviews"), p)
	if err != nil {
		return k, err
	}
	rows, err := query.Rows[termRow](ctx, db, statement("keywords"), p.With(query.Params{
		"rate": rateFor(sampleSize, size.Readable), "recent_rate": rateFor(recentSampleSize, size.Recent), "take": maxTerms,
	}))
	k = Keywords{Reviews: size.All, Since: orNil(q.Since)}
	if len(rows) > 0 {
		k.Read = tally(rows[0].Reviews)
		rows = rows[1:]
	}
	if q.Specific {
		rows = slices.DeleteFunc(rows, func(row termRow) bool { return isVague(row.Term) })
	}
	k.rank(termsOf(rows, q.Stem), q.Limit)
	return k, err
}

func rateFor(sample, of uint64) float64 { return float64(sample) / float64(max(of, sample)) }

func termsOf(rows []termRow, stem bool) []Term {
	var terms []Term
	var reviews [][]uint64
	places := map[string]int{}
	for _, row := range rows {
		key := row.Term
		if stem {
			first, second, _ := strings.Cut(key, " ")
			key = english.Stem(first, true) + " " + english.Stem(second, true)
		}
		if i, known := places[key]; known {
			terms[i].Forms = append(terms[i].Forms, row.Term)
			reviews[i] = append(reviews[i], row.Reviews...)
			continue
		}
		places[key] = len(terms)
		terms = append(terms, Term{Term: row.Term, Forms: []string{row.Term}})
		reviews = append(reviews, row.Reviews)
	}
	for i := range terms {
		if len(terms[i].Forms) > 1 {
			slices.Sort(reviews[i])
			reviews[i] = slices.Compact(reviews[i])
		}
		terms[i].Tally = tally(reviews[i])
	}
	return terms
}

func tally(reviews []uint64) (t Tally) {
	for _, flags := range reviews {
		count := func(n *int, wanted uint64) {
			if flags&wanted == wanted {
				*n++
			}
		}
		count(&t.Reviews, inSample)
		count(&t.Negative, inSample|isNegative)
		count(&t.Positive, inSample|isPositive)
		count(&t.Recent, inRecentSample)
		count(&t.Earlier, isEarlier)
	}
	return t
}

func (k *Keywords) rank(terms []Term, limit int) {
	frequent := func(pairs bool) []Term {
		list := slices.DeleteFunc(append([]Term{}, terms...),
			func(t Term) bool { return t.Reviews == 0 || strings.Contains(t.Term, " ") != pairs })
		slices.SortStableFunc(list, func(a, b Term) int { return b.Reviews - a.Reviews })
		return list[:min(len(list), limit)]
	}
	apart := func(sides func(Tally) (these, others int)) []Term {
		list := []Term{}
		allThese, allOthers := sides(k.Read)
		for _, t := range terms {
			if these, others := sides(t.Tally); these >= minSupport {
				if t.Keyness = stats.Excess(these, allThese, others, allOthers); t.Keyness >= minKeyness {
					list = append(list, t)
				}
			}
		}
		slices.SortStableFunc(list, func(a, b Term) int { return cmp.Compare(b.Keyness, a.Keyness) })
		return list[:min(len(list), limit)]
	}
	k.Words = frequent(false)
	k.Pairs = frequent(true)
	k.Negative = apart(func(t Tally) (int, int) { return t.Negative, t.Positive })
	k.Positive = apart(func(t Tally) (int, int) { return t.Positive, t.Negative })
	k.Rising = apart(func(t Tally) (int, int) { return t.Recent, t.Earlier })
}
