package insights

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"sentistream/app/internal/insights/stats"
	"sentistream/internal/database"
	"sentistream/internal/query"
)

// The rough sample sizes: of the negative reviews in the period, and of the product's earlier reviews.
const complaintSample, earlierSample = 60, 80

// minTelling is the G² that a term needs to explain an alert: a one-sided p-value of 0.001. Hundreds of terms are
// tried, so at minKeyness a few would pass by chance alone.
const minTelling = 9.55

// A Stretch is a period in which one product drew complaints.
type Stretch struct {
	// Product is an id, and Title is that product's if it is known.
	Product, Title string
	First, Last    time.Time
	// Negative is roughly how many complaints the period has. Earlier is roughly how many reviews came before it.
	Negative, Earlier uint64
}

// Complaints say what went wrong in a Stretch.
type Complaints struct {
	// Terms set its negative reviews apart from the product's earlier ones, the most telling first.
	Terms []string
	// Reviews are some of the negative reviews, newest first.
	Reviews []Review
}

type complaintTerm struct {
	Stretch    uint32 `ch:"stretch"`
	Term       string `ch:"term"`
	Complaints uint64 `ch:"complaints"`
	Earlier    uint64 `ch:"earlier"`

	keyness float64
}

// FindComplaints takes many stretches at once, as a replay can raise a thousand alerts.
func FindComplaints(ctx context.Context, db *database.DB, stretches []Stretch) ([]Complaints, error) {
	return inChunks(stretches, func(some []Stretch) ([]Complaints, error) { return findComplaints(ctx, db, some) })
}

// inChunks calls find with as many stretches at a time as fit in a URL. One such query keeps only one thread busy, so
// two run at once.
func inChunks[R any](stretches []Stretch, find func([]Stretch) ([]R, error)) ([]R, error) {
	const numberBytes = 2*17 + 2*10 // a stretch's two times and two counts, with their commas
	chunks := slices.Collect(query.ChunkByIDBytes(stretches, numberBytes, func(s Stretch) string { return s.Product }))
	found := make([][]R, len(chunks))
	var queries errgroup.Group
	queries.SetLimit(2)
	for i, chunk := range chunks {
		queries.Go(func() (err error) {
			found[i], err = find(chunk)
			return err
		})
	}
	if err := queries.Wait(); err != nil {
		return nil, err
	}
	return slices.Concat(found...), nil
}

func stretchParams(stretches []Stretch) query.Params {
	return query.Params{
		"ids":            query.Column(stretches, func(s Stretch) string { return s.Product }),
		"starts":         query.Column(stretches, func(s Stretch) int64 { return s.First.UnixMilli() }),
		"ends":           query.Column(stretches, func(s Stretch) int64 { return s.Last.UnixMilli() }),
		"negatives":      query.Column(stretches, func(s Stretch) uint64 { return s.Negative }),
		"earliers":       query.Column(stretches, func(s Stretch) uint64 { return s.Earlier }),
		"sample":         complaintSample,
		"earlier_sample": earlierSample,
	}
}

func findComplaints(ctx context.Context, db *database.DB, stretches []Stretch) ([]Complaints, error) {
	p := stretchParams(stretches).With(query.Params{"support": minSupport - 1})
	terms, err := query.Rows[complaintTerm](ctx, db, statement("complaint_terms"), p)
	if err != nil {
		return nil, err
	}
	reviews, err := query.Rows[struct {
		Stretch uint32 `ch:"stretch"`
		reviewRow
	}](ctx, db, statement("complaint_reviews"), p)

	found := make([]Complaints, len(stretches))
	counted := make([][]complaintTerm, len(stretches))
	for _, t := range terms {
		counted[t.Stretch-1] = append(counted[t.Stretch-1], t)
	}
	for i, terms := range counted {
		if len(terms) > 0 {
			found[i].Terms = telling(terms[0], terms[1:])
		}
	}
	for _, r := range reviews {
		found[r.Stretch-1].Reviews = append(found[r.Stretch-1].Reviews, r.review())
	}
	return found, err
}

// supportAmong returns how many of the complaints must share a term or an aspect.
func supportAmong(complaints uint64) uint64 {
	const handful = 10
	if complaints < handful {
		return minSupport - 1
	}
	return minSupport
}

// telling returns the terms that mark the complaints, the strongest first. all holds the totals.
func telling(all complaintTerm, terms []complaintTerm) (chosen []string) {
	for i, t := range terms {
		terms[i].keyness = stats.Excess(int(t.Complaints), int(all.Complaints), int(t.Earlier), int(all.Earlier))
	}
	terms = slices.DeleteFunc(terms, func(t complaintTerm) bool {
		return t.keyness < minTelling || t.Complaints < supportAmong(all.Complaints) || isVague(t.Term)
	})
	slices.SortStableFunc(terms, func(a, b complaintTerm) int { return cmp.Compare(b.keyness, a.keyness) })
	for _, t := range terms {
		// "stopped" adds little to "stopped working".
		if !slices.ContainsFunc(terms, func(pair complaintTerm) bool {
			first, second, isPair := strings.Cut(pair.Term, " ")
			return isPair && (first == t.Term || second == t.Term) && 2*pair.Complaints >= t.Complaints
		}) {
			chosen = append(chosen, t.Term)
		}
	}
	return chosen
}
