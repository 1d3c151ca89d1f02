package insights

import (
	"context"
	"slices"
	"time"

	"sentistream/internal/database"
	"sentistream/internal/query"
)

// Counting aspects reads no text. It yields quotes: numbers that each stand for a review worth quoting, as aspects.sql
// defines them. Only those reviews' text is then read.
const (
	quoteKeyBits = 1<<30 - 1
	// quotesAtOnce fit in a URL.
	quotesAtOnce = 150
)

// A Sentence is where a review mentions an aspect.
type Sentence struct {
	ReviewID  string     `json:"review_id"   ch:"review_id"`
	ProductID string     `json:"product_id"  ch:"product_id"`
	Time      *time.Time `json:"review_time" ch:"review_time"`
	Term      string     `json:"term"        ch:"term"`
	Label     string     `json:"label"       ch:"sentiment"`
	Text      string     `json:"sentence"    ch:"sentence" doc:"As the customer wrote it: escape it before showing it."`
}

type sentenceKey struct {
	quote         uint64
	aspect, label string
}

type sentences map[sentenceKey]Sentence

// findSentences looks among the products and in the range of a Filter, which must set nothing else.
func findSentences(ctx context.Context, db *database.DB, f Filter, quotes []uint64) (sentences, error) {
	found := sentences{}
	keys := query.Column(quotes, func(quote uint64) uint64 { return quote & quoteKeyBits })
	slices.Sort(keys)
	for some := range slices.Chunk(slices.Compact(keys), quotesAtOnce) {
		rows, err := query.Rows[struct {
			Key    uint64 `ch:"quote_key"`
			Aspect string `ch:"aspect"`
			Sentence
		}](ctx, db, statement("aspect_sentences"), f.Params().With(query.Params{"keys": some}))
		if err != nil {
			return nil, err
		}
		for _, row := range rows {
			found[sentenceKey{row.Key, row.Aspect, row.Label}] = row.Sentence
		}
	}
	return found, nil
}

// of returns the sentences in which the quoted reviews give an aspect a label, each once.
func (found sentences) of(aspect, label string, quotes []uint64) []Sentence {
	list := []Sentence{}
	for _, quote := range quotes {
		s, ok := found[sentenceKey{quote & quoteKeyBits, aspect, label}]
		if ok && !slices.ContainsFunc(list, func(listed Sentence) bool { return listed.Text == s.Text }) {
			list = append(list, s)
		}
	}
	return list
}
