package reader

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"sentistream/models/internal/tokenizer"
	"sentistream/schema"
)

const maxTermWords = 6

var labels = [...]string{schema.Negative, schema.Neutral, schema.Positive}

// A term is a run of a text's bytes that may be an aspect.
type term struct {
	stretch
	label string
	// chance is that of the term being exactly these words, with this label.
	chance float32
}

// aspects gives each pair of a term and a label once, where the text first has it.
func (p *pack) aspects(text string, t packedText) schema.Aspects {
	var candidates []term
	for _, words := range p.passages(t) {
		candidates = p.appendTerms(candidates, words)
	}
	var list []schema.Aspect
	for _, found := range withoutOverlaps(candidates) {
		a := schema.Aspect{Term: text[found.start:found.end], Label: found.label, Offset: int32(found.start)}
		repeated := slices.ContainsFunc(list, func(earlier schema.Aspect) bool {
			return earlier.Label == a.Label && strings.EqualFold(earlier.Term, a.Term)
		})
		if !repeated && len(a.Term) <= schema.MaxTermBytes && len(list) < schema.MaxAspects {
			list = append(list, a)
		}
	}
	return schema.NewAspects(list...)
}

// appendTerms adds every run of the words that reaches the threshold.
func (p *pack) appendTerms(terms []term, words []tokenizer.Word) []term {
	threshold := p.Thresholds.Aspect
	hopeless := float32(math.Log(float64(threshold)))
	for first, word := range words {
		tags := p.tagsOf(word)
		if tags[begins]-tags[outside] < hopeless {
			continue // as nearly every word is, which spares the softmax
		}
		reached := softmax(tags)[begins]
		var votes [len(labels)]float32
		for last := first; last < min(first+maxTermWords, len(words)) && reached >= threshold; last++ {
			for i, chance := range softmax(p.tagsOf(words[last])[firstLabel:]) {
				votes[i] += chance
			}
			best := max(slices.Index(votes[:], slices.Max(votes[:])), 0)
			var goesOn float32
			if last+1 < len(words) {
				goesOn = softmax(p.tagsOf(words[last+1]))[continues]
			}
			if chance := reached * (1 - goesOn) * votes[best] / float32(last-first+1); chance >= threshold {
				terms = append(terms, term{stretch{word.Start, words[last].End}, labels[best], chance})
			}
			reached *= goesOn
		}
	}
	return terms
}

// withoutOverlaps keeps the likelier of two terms that overlap, and returns the terms in the text's order.
func withoutOverlaps(terms []term) []term {
	slices.SortStableFunc(terms, func(a, b term) int { return cmp.Compare(b.chance, a.chance) })
	chosen := terms[:0]
	for _, t := range terms {
		if !slices.ContainsFunc(chosen, func(other term) bool { return t.start < other.end && other.start < t.end }) {
			chosen = append(chosen, t)
		}
	}
	slices.SortFunc(chosen, func(a, b term) int { return a.start - b.start })
	return chosen
}
