package pipeline

import "sentistream/producers"

// A Summary says what became of the rows. Each count is taken where it happens, so it is a check, and no definition,
// that Read equals Stored + Updated + Deleted + Duplicates + Filtered + Rejected, less the deletes of a snapshot.
type Summary struct {
	Read       int64 `json:"read"`
	Stored     int64 `json:"stored"`
	Updated    int64 `json:"updated"`
	Deleted    int64 `json:"deleted"`
	Duplicates int64 `json:"duplicates"`
	Filtered   int64 `json:"filtered"`
	Rejected   int64 `json:"rejected"`
	// Differing is the part of Duplicates whose content differs from the stored review's.
	Differing int64 `json:"differing"`
	// Erased is the part of Filtered that was dropped because it has been erased.
	Erased int64 `json:"erased"`
	// UnsupportedLanguage and WithoutWords count the reviews that got no verdict: no model knows their language, or they
	// have only stars.
	UnsupportedLanguage int64 `json:"unsupported_language"`
	WithoutWords        int64 `json:"without_words"`
	// Lacking counts the stored reviews that a snapshot lacks. They are among Deleted, unless NotDeletedBecause says why
	// not.
	Lacking           int64  `json:"lacking"`
	NotDeletedBecause string `json:"not_deleted_because,omitempty"`
	// The catalogue's rows are in none of the counts above.
	producers.ProductCounts
	// Warnings counts values that became unknown, doubts about columns, and rows that repeat an id with other content.
	Warnings int64 `json:"warnings"`
	Missing
	// Seconds runs from the first review read to the last one queryable.
	Seconds float64 `json:"seconds"`
	// ReviewsPerSecond is how many were stored in that time, over Seconds.
	ReviewsPerSecond float64 `json:"reviews_per_second"`
}

func (s Summary) settled() int64 {
	return s.Stored + s.Updated + s.Deleted + s.Duplicates + s.Filtered + s.Rejected
}

func (p *Pipeline) summary() Summary {
	replayed := p.Replay.Counts()
	scored := p.Scorer.Counts()
	sunk := p.Sink.Counts()
	erased := sunk.Erased + p.gate.erased.Load()
	return Summary{
		Read: replayed.Read, Stored: sunk.Stored, Updated: sunk.Updated, Deleted: sunk.Deleted,
		Duplicates: sunk.Duplicates + p.gate.known.Load(), Differing: sunk.Differing + p.gate.differing.Load(),
		Filtered: scored.Filtered + erased, Erased: erased,
		UnsupportedLanguage: scored.UnsupportedLanguage, WithoutWords: scored.WithoutWords,
		Rejected: replayed.Rejected + scored.Rejected + sunk.Rejected,
	}
}
