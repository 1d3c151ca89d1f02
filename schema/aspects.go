package schema

import "iter"

const (
	// MaxAspects limits the aspects of one review.
	MaxAspects = 100
	// MaxTermBytes limits an aspect's term.
	MaxTermBytes = 200
)

var aspectFormat = &quoteFormat{
	list: "aspects", words: "term", class: "label",
	classes: []string{Negative, Neutral, Positive}, maxCount: MaxAspects, maxBytes: MaxTermBytes,
}

// An Aspect is one thing that a review speaks of, and what the review thinks of it.
type Aspect struct {
	// Term is the thing's name as the review wrote it.
	Term string
	// Label is Negative, Neutral or Positive.
	Label string
	// Offset is how many bytes come before the term. In an event, it counts in the review's TitleAndText.
	Offset int32
}

// Aspects is a list that cannot change. The zero value is empty. Unlike a slice, it lets the structs that hold it
// be compared with ==.
type Aspects struct{ quotes quotes }

// NewAspects returns a list of the aspects, in their order.
func NewAspects(list ...Aspect) Aspects {
	return Aspects{newQuotes(list, func(a Aspect) quote { return quote{a.Term, a.Label, a.Offset} })}
}

// Len returns the number of aspects.
func (a Aspects) Len() int { return a.quotes.count }

// All yields the aspects in order.
func (a Aspects) All() iter.Seq[Aspect] {
	return func(yield func(Aspect) bool) {
		a.quotes.each(func(q quote) bool { return yield(Aspect{q.words, q.class, q.offset}) })
	}
}
