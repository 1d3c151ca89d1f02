package schema

import "iter"

const (
	// MaxComplaints limits the complaints of one review.
	MaxComplaints = 100
	// MaxPhraseBytes limits a complaint's phrase.
	MaxPhraseBytes = 400
)

// Kinds are not listed here, so that this version stores the kinds that a later scorer may add.
var complaintFormat = &quoteFormat{
	list: "complaints", words: "phrase", class: "kind", maxCount: MaxComplaints, maxBytes: MaxPhraseBytes,
}

// A Complaint is something that a review says is wrong with its product, order or seller.
type Complaint struct {
	// Phrase is a run of the review's own words.
	Phrase string
	// Kind is defect, quality, performance, fit, usability, description, delivery, service, price or safety.
	Kind string
	// Offset is how many bytes come before the phrase. In an event, it counts in the review's TitleAndText.
	Offset int32
}

// Complaints is a list that cannot change, as Aspects is. A phrase of two kinds is listed twice.
type Complaints struct{ quotes quotes }

// NewComplaints returns a list of the complaints, in their order.
func NewComplaints(list ...Complaint) Complaints {
	return Complaints{newQuotes(list, func(c Complaint) quote { return quote{c.Phrase, c.Kind, c.Offset} })}
}

// Len returns the number of complaints.
func (c Complaints) Len() int { return c.quotes.count }

// All yields the complaints in order.
func (c Complaints) All() iter.Seq[Complaint] {
	return func(yield func(Complaint) bool) {
		c.quotes.each(func(q quote) bool { return yield(Complaint{q.words, q.class, q.offset}) })
	}
}
