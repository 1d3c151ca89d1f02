package insights

import (
	"cmp"
	"context"
	"slices"

	"sentistream/app/internal/insights/stats"
	"sentistream/internal/aspects"
	"sentistream/internal/database"
	"sentistream/internal/query"
	"sentistream/schema"
)

const (
	maxTurned = 3
	// minTurn is how far the share of reviews that fault an aspect must rise. Among many reviews, a rise that explains
	// nothing can still be beyond chance.
	minTurn = 0.03
)

// A TurnedAspect is one that a Stretch's reviews fault more often than the product's earlier reviews did, beyond
// chance.
type TurnedAspect struct {
	Name         string  `json:"aspect"`
	Complaints   uint64  `json:"complaints"    doc:"Reviews that fault it."`
	Share        float64 `json:"share"         doc:"Of the reviews that mention any aspect."`
	EarlierShare float64 `json:"earlier_share" doc:"The same, of all the product's earlier reviews."`
	Sentence     string  `json:"sentence"      doc:"The newest that faults it, as the customer wrote it."`

	excess float64
	quote  uint64
}

type faultedAspect struct {
	Stretch    uint32 `ch:"stretch"`
	Name       string `ch:"aspect"`
	Complaints uint64 `ch:"complaints"`
	Earlier    uint64 `ch:"earlier"`
	Quote      uint64 `ch:"quote"`
}

// FindTurnedAspects returns those of each stretch, the most telling first.
func FindTurnedAspects(ctx context.Context, db *database.DB, stretches []Stretch) ([][]TurnedAspect, error) {
	return inChunks(stretches, func(some []Stretch) ([][]TurnedAspect, error) { return findTurnedAspects(ctx, db, some) })
}

func findTurnedAspects(ctx context.Context, db *database.DB, stretches []Stretch) ([][]TurnedAspect, error) {
	p := stretchParams(stretches)
	rows, err := query.Rows[faultedAspect](ctx, db, statement("turned_aspects"), p)
	if err != nil {
		return nil, err
	}
	faulted := make([][]faultedAspect, len(stretches))
	for _, row := range rows {
		faulted[row.Stretch-1] = append(faulted[row.Stretch-1], row)
	}
	all := make([][]TurnedAspect, len(stretches))
	for i, s := range stretches {
		all[i] = turned(s, faulted[i])
	}
	quotes := query.Column(slices.Concat(all...), func(t TurnedAspect) uint64 { return t.quote })
	found, err := findSentences(ctx, db,
		Filter{Products: query.Column(stretches, func(s Stretch) string { return s.Product })}, quotes)
	for _, list := range all {
		for i, t := range list {
			list[i].Sentence = found[sentenceKey{t.quote & quoteKeyBits, t.Name, schema.Negative}].Text
		}
	}
	return all, err
}

// turned picks from a stretch's rows. The first row is no aspect: it counts the reviews that mention any.
func turned(s Stretch, faulted []faultedAspect) []TurnedAspect {
	list := []TurnedAspect{}
	for i := 1; i < len(faulted); i++ {
		during, before := faulted[0].Complaints, faulted[0].Earlier
		f := faulted[i]
		t := TurnedAspect{
			Name: f.Name, Complaints: f.Complaints, quote: f.Quote,
			Share:        float64(f.Complaints) / float64(during),
			EarlierShare: float64(f.Earlier) / float64(max(before, 1)),
			excess:       stats.Excess(int(f.Complaints), int(during), int(f.Earlier), int(before)),
		}
		telling := t.excess >= minKeyness && t.Share-t.EarlierShare >= minTurn && f.Complaints >= supportAmong(s.Negative)
		if telling && !slices.Contains(aspects.ProductNames(s.Title), f.Name) {
			list = append(list, t)
		}
	}
	slices.SortStableFunc(list, func(a, b TurnedAspect) int { return cmp.Compare(b.excess, a.excess) })
	return list[:min(len(list), maxTurned)]
}
